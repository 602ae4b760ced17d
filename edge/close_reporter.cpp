#include "edge/close_reporter.hpp"

#include "common/flow/hop_request.hpp"

namespace holdfast::edge {
namespace {

constexpr Duration gathering_time = 10ms;
constexpr Duration notice_retry_time = 250ms;
/// Other vendors' registrars take no notices, and after a long outage most bindings have expired anyway.
constexpr Duration notice_lifetime = 15min;

std::size_t batch_size(const Flow& flow) { return is_reliable(flow.transport) ? 48'000 : 800; }

}  // namespace

CloseReporter::CloseReporter(Timers& timers, transaction::Transactions& transactions, const flow::Listeners& listeners,
                             const RegistrarPool& pool, std::size_t limit)
    : timers_(timers),
      transactions_(transactions),
      listeners_(listeners),
      pool_(pool),
      limit_(limit),
      timer_(timers, [this] { send(); }) {}

void CloseReporter::report(std::string_view aor, std::string_view token, std::string_view reason) {
    if (queue_.size() >= limit_) {
        ++dropped_;
        return;
    }
    queue_.insert_or_assign(Key{token, aor}, Entry{reason, timers_.now()});
    if (!is_sending_ && !timer_.is_running()) timer_.start(gathering_time);
}

void CloseReporter::withdraw(std::string_view aor, std::string_view token) {
    if (!queue_.empty()) queue_.erase(Key{token, aor});
}

void CloseReporter::send() {
    const auto is_old = [&](const auto& entry) { return timers_.now() >= entry.second.queued_at + notice_lifetime; };
    if (!queue_.empty() && is_old(*queue_.begin())) std::erase_if(queue_, is_old);
    if (queue_.empty()) return;
    const RegistrarLink* link = pool_.link_for_notices(failures_);
    if (link == nullptr) return timer_.start(notice_retry_time);

    std::string body;
    std::vector<Key> batch;
    for (auto each = queue_.begin(); each != queue_.end() && body.size() < batch_size(*link->flow()); ++each) {
        const auto& [token, aor] = each->first;
        body += flow::write_notice_line({token, std::string{each->second.reason}, aor});
        batch.push_back(each->first);
    }
    is_sending_ = true;
    transactions_.start(
        flow::write_hop_request(sip::Method::notify, link->uri(), *link->flow(), listeners_, transactions_,
                                {flow::notice_event, flow::notice_content_type, body}),
        [this, batch = std::move(batch)](const transaction::Outcome& outcome) { on_outcome(batch, outcome); });
}

void CloseReporter::on_outcome(const std::vector<Key>& batch, const transaction::Outcome& outcome) {
    if (outcome && outcome->status() < 200) return;
    is_sending_ = false;
    if (!outcome || outcome->status() >= 500) {
        ++failures_;  // another registrar may still have its store
        return timer_.start(notice_retry_time);
    }
    for (const Key& key : batch) sent_ += queue_.erase(key);
    send();
}

void CloseReporter::collect(Metrics& metrics) const {
    metrics.counter("close_notices_total", "Lost bindings that a registrar was told of.", sent_);
    metrics.gauge("close_notices_queued", "Lost bindings that no registrar knows of yet.", queue_.size());
    metrics.refusals("close_notices", dropped_);
}

}  // namespace holdfast::edge
