#include "registrar/location/history.hpp"

#include <algorithm>
#include <array>

#include "common/sip/values.hpp"

namespace holdfast::location {
namespace {

constexpr std::size_t max_detail_size = 400;
constexpr std::size_t max_shown_contact_size = 120;

/// `sip:bob@10.0.0.7 (reg-id 1) from 203.0.113.5:4100 through 10.1.0.2:5070`
std::string describe(const Binding& binding) {
    const auto contact = sip::NameAddr::parse(binding.contact);
    std::string text{(contact ? contact->uri.text : binding.contact).substr(0, max_shown_contact_size)};
    if (binding.reg_id != 0) text += concat(" (reg-id ", std::to_string(binding.reg_id), ")");
    text += concat(" from ", binding.source);
    if (const auto edge = sip::top_uri(binding.path)) text += " through " + sip::host_port(edge->host, edge->port);
    return text;
}

}  // namespace

std::string_view to_string(EventKind kind) {
    constexpr std::array<std::string_view, static_cast<std::size_t>(EventKind::count)> names{
        "registered", "unregistered", "expired", "evicted", "flow_closed", "flow_failed", "auth_failed", "rejected"};
    return names.at(static_cast<std::size_t>(kind));
}

void History::record(std::string_view aor, EventKind kind, const Binding& binding, std::string_view cause) {
    record(aor, kind, concat(describe(binding), cause.empty() ? "" : ": ", cause));
}

void History::record(std::string_view aor, EventKind kind, std::string detail) {
    ++recorded_[kind];
    if (detail.size() > max_detail_size) detail = detail.substr(0, max_detail_size);
    std::vector<Event>& events = touch(aor).events;
    Event event{++last_serial_, timers_.wall_time(), kind, std::move(detail)};
    if (!events.empty() && events.back().kind == kind && events.back().detail == event.detail) {
        event.count = events.back().count + 1;
        events.back() = std::move(event);
        return;
    }
    if (!events.empty() && events.size() >= settings_.max_aor_events) make_room(events);
    events.push_back(std::move(event));
    ++size_;

    while (size_ > settings_.max_events) {
        size_ -= records_.back().events.size();
        forgotten_ += records_.back().events.size();
        by_aor_.erase(records_.back().aor);
        records_.pop_back();
    }
}

History::Record& History::touch(std::string_view aor) {
    if (const auto known = by_aor_.find(aor); known != by_aor_.end()) {
        records_.splice(records_.begin(), records_, known->second);
    } else {
        records_.push_front({.aor = std::string{aor}});
        by_aor_.emplace(records_.front().aor, records_.begin());
    }
    return records_.front();
}

/// Others can be refused in a user's name, and must not wash away what happened to that user's phones.
void History::make_room(std::vector<Event>& events) {
    const auto is_refusal = [](const Event& event) {
        return event.kind == EventKind::auth_failed || event.kind == EventKind::rejected;
    };
    const bool is_flooded = static_cast<std::size_t>(std::ranges::count_if(events, is_refusal)) > events.size() / 4;
    events.erase(is_flooded ? std::ranges::find_if(events, is_refusal) : events.begin());
    --size_;
    ++forgotten_;
}

std::vector<Event> History::events_of(std::string_view aor) const {
    const auto found = by_aor_.find(aor);
    if (found == by_aor_.end()) return {};
    return {found->second->events.rbegin(), found->second->events.rend()};
}

void History::collect(Metrics& metrics) const {
    metrics.counters("aor_events_total", "What has happened to users and their bindings.", "kind", recorded_);
    metrics.gauge("history_events", "Events held in the history.", size_);
    metrics.counter("history_forgotten_total", "Events that gave way to newer ones.", forgotten_);
}

}  // namespace holdfast::location
