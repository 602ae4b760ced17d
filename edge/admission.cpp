#include "edge/admission.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::edge {
namespace {

/// Once half the places are taken, one flow gets no more than this, or a single flood would take them all.
constexpr std::size_t fair_share = 4;

std::size_t places_for(Applicant applicant, std::size_t flow_pending, std::size_t limit) {
    if (flow_pending > fair_share) return limit - limit / 2;
    if (applicant == Applicant::newcomer) return limit - limit / 4;
    return applicant == Applicant::challenged ? limit - limit / 8 : limit;
}

std::uint64_t mark_of(const Flow& flow) { return stable_hash({}, hash_value(flow)); }

}  // namespace

void ChallengedFlows::add(const Flow& flow) {
    const std::uint64_t mark = mark_of(flow);
    slots_[mark % slots_.size()] = mark;
}

void ChallengedFlows::remove(const Flow& flow) {
    if (contains(flow)) slots_[mark_of(flow) % slots_.size()] = 0;
}

bool ChallengedFlows::contains(const Flow& flow) const {
    const std::uint64_t mark = mark_of(flow);
    return slots_[mark % slots_.size()] == mark;
}

Admission::Admission(const AdmissionSettings& settings)
    : settings_(settings),
      in_flight_(std::make_shared<std::vector<Counter>>(settings.groups.size() + 1)),
      refused_(settings.groups.size() + 1) {}

std::optional<Admission::Ticket> Admission::admit(const Ip& source, Applicant applicant, std::size_t flow_pending) {
    const auto take = [&](std::size_t index, std::size_t limit, auto& place) {
        place.reset(&(*in_flight_)[index]);
        const bool has_room =
            place->fetch_add(1, std::memory_order_relaxed) < places_for(applicant, flow_pending, limit);
        if (!has_room) ++refused_[index];
        return has_room;
    };
    const std::vector<SourceGroup>& groups = settings_.groups;
    const auto group =
        std::ranges::find_if(groups, [&](const SourceGroup& each) { return any_contains(each.networks, source); });

    Ticket ticket;
    ticket.counters_ = in_flight_;
    if (group != groups.end() &&
        !take(static_cast<std::size_t>(group - groups.begin()), group->max_registers, ticket.group_)) {
        return std::nullopt;
    }
    if (!take(groups.size(), settings_.max_registers, ticket.overall_)) return std::nullopt;
    return ticket;
}

void Admission::collect(Metrics& metrics) const {
    metrics.refusals("registers", refused_.back());
    for (std::size_t i = 0; i < settings_.groups.size(); ++i) {
        metrics.refusals("register_group", refused_[i]);
        metrics.counter("register_group_refusals_total", "REGISTERs refused because their group was at its cap.",
                        refused_[i], {{"group", settings_.groups[i].name}});
    }
}

}  // namespace holdfast::edge
