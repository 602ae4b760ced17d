#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "common/flow/close_notice.hpp"
#include "edge/registrar_pool.hpp"

namespace holdfast::edge {

/// Tells a registrar which bindings have lost their flows. One notice is on its way at a time, so that those which
/// queue behind it leave as a batch, and each stays queued until a registrar has confirmed it.
class CloseReporter {
public:
    CloseReporter(Timers& timers, transaction::Transactions& transactions, const flow::Listeners& listeners,
                  const RegistrarPool& pool, std::size_t limit);

    void report(std::string_view aor, std::string_view token, std::string_view reason);
    /// The flow has registered the AOR again. That happens over UDP, where an address pair keeps its token.
    void withdraw(std::string_view aor, std::string_view token);

    /// Whether there is something to send and a registrar to take it.
    bool is_busy() const { return is_sending_ || (!queue_.empty() && pool_.link_for_notices() != nullptr); }
    void collect(Metrics& metrics) const;

private:
    using Key = std::pair<std::string, std::string>;  ///< the token and the AOR
    struct Entry {
        std::string_view reason;
        Instant queued_at;
    };

    void send();
    void on_outcome(const std::vector<Key>& batch, const transaction::Outcome& outcome);

    Timers& timers_;
    transaction::Transactions& transactions_;
    const flow::Listeners& listeners_;
    const RegistrarPool& pool_;
    std::size_t limit_;
    std::map<Key, Entry> queue_;
    Timer timer_;
    bool is_sending_ = false;
    std::size_t failures_ = 0;
    std::uint64_t sent_ = 0;
    std::uint64_t dropped_ = 0;
};

}  // namespace holdfast::edge
