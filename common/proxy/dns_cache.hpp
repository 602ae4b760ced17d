#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "common/base/dns.hpp"
#include "common/base/lifeline.hpp"
#include "common/base/metrics.hpp"
#include "common/base/timers.hpp"

namespace holdfast::proxy {

/// Keeps answers for their TTL, and asks a question only once however many wait for it. NAPTR and SRV records come
/// sorted, the most preferred first. Destroying the cache cancels all that wait.
class DnsCache final : public Dns {
public:
    static constexpr std::size_t max_answers = 4096;   ///< then the one that expires first gives way
    static constexpr std::size_t max_questions = 512;  ///< in flight; then a new one fails
    static constexpr std::size_t max_waiters = 4096;   ///< for one question; then a new one fails
    static constexpr std::size_t max_records = 32;     ///< of one answer; the rest are left out
    static constexpr Seconds max_ttl = 1h;
    /// Short, because a registrar's name may appear at any moment.
    static constexpr Duration negative_ttl = 1s;

    DnsCache(Timers& timers, Dns& dns) : timers_(timers), dns_(dns) {}

    void ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) override;
    /// Gives an answer that needs no server, as a later event like any other.
    void answer_later(DnsAnswer answer, std::function<void(const DnsAnswer&)> done);

    void collect(Metrics& metrics) const;

private:
    using Key = std::pair<DnsQuestion, std::string>;

    void on_answer(const Key& key, DnsAnswer answer);
    void keep(const Key& key, const DnsAnswer& answer);
    void forget_first();

    Timers& timers_;
    Dns& dns_;
    std::map<Key, DnsAnswer> answers_;
    std::multimap<Instant, Key> expiries_;
    std::map<Key, std::vector<std::function<void(const DnsAnswer&)>>> waiters_;
    std::uint64_t hits_ = 0;
    std::uint64_t misses_ = 0;
    std::uint64_t refusals_ = 0;
    std::uint64_t evictions_ = 0;
    Lifeline lifeline_;
};

}  // namespace holdfast::proxy
