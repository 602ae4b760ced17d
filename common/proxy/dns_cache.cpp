#include "common/proxy/dns_cache.hpp"

#include <algorithm>

namespace holdfast::proxy {
namespace {

template <typename Record>
void cut_to_max_records(std::vector<Record>& records) {
    if (records.size() > DnsCache::max_records) records.resize(DnsCache::max_records);
}

}  // namespace

void DnsCache::ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) {
    while (!expiries_.empty() && expiries_.begin()->first <= timers_.now()) forget_first();

    const Key key{question, name};
    if (const auto kept = answers_.find(key); kept != answers_.end()) {
        ++hits_;
        return answer_later(kept->second, std::move(done));
    }
    const auto asked = waiters_.find(key);
    const bool is_new = asked == waiters_.end();
    if (is_new ? waiters_.size() >= max_questions : asked->second.size() >= max_waiters) {
        ++refusals_;
        return answer_later({.failed = true}, std::move(done));
    }
    ++misses_;
    waiters_[key].push_back(std::move(done));
    if (!is_new) return;
    dns_.ask(question, name, lifeline_.tie([this, key](const DnsAnswer& answer) { on_answer(key, answer); }));
}

void DnsCache::answer_later(DnsAnswer answer, std::function<void(const DnsAnswer&)> done) {
    timers_.defer(lifeline_.tie([answer = std::move(answer), done = std::move(done)] { done(answer); }));
}

void DnsCache::on_answer(const Key& key, DnsAnswer answer) {
    // The most preferred records are the ones to stay.
    std::ranges::stable_sort(answer.naptr, {}, [](const NaptrRecord& r) { return std::pair{r.order, r.preference}; });
    std::ranges::stable_sort(answer.srv, {}, &SrvRecord::priority);
    cut_to_max_records(answer.naptr);
    cut_to_max_records(answer.srv);
    cut_to_max_records(answer.addresses);
    keep(key, answer);
    const auto waiting = waiters_.extract(key);
    for (const auto& done : waiting.mapped()) done(answer);
}

void DnsCache::keep(const Key& key, const DnsAnswer& answer) {
    const bool is_negative = answer.naptr.empty() && answer.srv.empty() && answer.addresses.empty();
    const Duration life = is_negative ? negative_ttl : std::min(answer.ttl, max_ttl);
    if (life <= 0s) return;
    if (answers_.size() >= max_answers) {
        ++evictions_;
        forget_first();
    }
    answers_.emplace(key, answer);
    expiries_.emplace(timers_.now() + life, key);
}

void DnsCache::forget_first() {
    answers_.erase(expiries_.begin()->second);
    expiries_.erase(expiries_.begin());
}

void DnsCache::collect(Metrics& metrics) const {
    const auto lookups = [&](std::string_view result, std::uint64_t count) {
        metrics.counter("dns_cache_lookups_total", "Questions put to the DNS cache.", count, {{"result", result}});
    };
    lookups("hit", hits_);
    lookups("miss", misses_);
    lookups("over_limit", refusals_);
    metrics.counter("dns_cache_evictions_total", "Answers dropped because the DNS cache was full.", evictions_);
}

}  // namespace holdfast::proxy
