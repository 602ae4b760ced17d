#include "common/http/capture.hpp"

#include <algorithm>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/http/aor.hpp"
#include "common/http/json.hpp"
#include "common/http/mask.hpp"
#include "common/http/pcap.hpp"
#include "common/sip/message.hpp"

namespace holdfast::http {
namespace {

constexpr std::size_t max_remembered_calls = 64;

}  // namespace

std::optional<TraceFilter> TraceFilter::for_user(std::string_view text) {
    const auto aor = canonical_aor(text);
    const auto at = aor.rfind('@');
    TraceFilter filter;
    filter.user_ = aor.substr(0, at);
    if (at != std::string::npos) filter.domain_ = aor.substr(at + 1);
    if (filter.user_.empty() || aor.ends_with('@')) return {};
    return filter;
}

std::optional<TraceFilter> TraceFilter::for_address(std::string_view text) {
    TraceFilter filter;
    filter.network_ = Cidr::parse(text);
    if (const auto address = Address::parse(text); address && !filter.network_) {
        filter.network_ = Cidr::parse(address->ip.to_string());
        filter.port_ = address->port;
    }
    if (!filter.network_) return {};
    return filter;
}

bool TraceFilter::matches(const Flow& flow, std::string_view message) {
    if (!network_) return matches_user(message);
    return network_->contains(flow.remote.ip) && port_.value_or(flow.remote.port) == flow.remote.port;
}

bool TraceFilter::matches_user(std::string_view bytes) {
    const auto message = sip::Message::parse(bytes);
    if (!message) return false;
    const auto names_user = [this](const sip::Uri& uri) {
        return percent_decode(uri.user) == user_ && (domain_.empty() || sip::same_host(uri.host, domain_));
    };
    if (names_user(message->from().uri) || names_user(message->to().uri)) return true;

    const auto call_id = stable_hash(message->call_id());
    if (std::ranges::find(call_ids_, call_id) != call_ids_.end()) return true;
    if (!message->is_request() || !names_user(message->request_uri())) return false;
    if (call_ids_.size() == max_remembered_calls) call_ids_.pop_front();
    call_ids_.push_back(call_id);
    return true;
}

Capture::Capture(std::size_t max_bytes) : max_bytes_(max_bytes), file_(pcap_header()) {
    progress_.bytes = file_.size();
}

bool Capture::add(const Flow& flow, bool is_received, std::string_view message) {
    auto record = pcap_record({.time = wall_now(),
                               .transport = flow.transport,
                               .source = is_received ? flow.remote : flow.local,
                               .destination = is_received ? flow.local : flow.remote,
                               .message = mask_credentials(message)});
    const std::lock_guard lock(mutex_);
    progress_.is_full = progress_.is_full || progress_.bytes + record.size() > max_bytes_;
    if (progress_.is_full) return false;
    ++progress_.messages;
    progress_.bytes += record.size();
    new_records_.push_back(std::move(record));
    return true;
}

Capture::Progress Capture::progress() const {
    const std::lock_guard lock(mutex_);
    return progress_;
}

const std::string& Capture::file() {
    std::unique_lock lock(mutex_);
    const auto records = std::exchange(new_records_, {});
    lock.unlock();
    for (const auto& record : records) file_ += record;
    return file_;
}

}  // namespace holdfast::http
