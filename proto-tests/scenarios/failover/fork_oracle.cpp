#include "proto-tests/scenarios/failover/fork_oracle.hpp"

#include <algorithm>
#include <utility>

namespace holdfast::test::sim {

std::string ForkEvent::to_string() const {
    if (kind != Kind::response) return kind == Kind::cancel ? "CANCEL" : "timeout";
    return std::to_string(status) + " on " + std::to_string(branch);
}

ForkOracle::ForkOracle(std::vector<ForkBranch> branches)
    : branches_(std::move(branches)), states_(branches_.size(), State::unsent) {}

ForkReaction ForkOracle::start() {
    reaction_ = {std::vector<std::string>(branches_.size())};
    start_next_q_group();
    return reaction_;
}

ForkReaction ForkOracle::react(const ForkEvent& event) {
    reaction_ = {std::vector<std::string>(branches_.size())};
    if (event.kind == ForkEvent::Kind::cancel) {
        is_cancelled_ = true;
        cancel_all();
    } else if (event.kind == ForkEvent::Kind::time_runs_out) {
        on_time_run_out();
    } else if (event.status < 200) {
        on_provisional(event.branch, event.status);
    } else {
        if (event.status >= 300) reaction_.requests[event.branch] += "ACK ";
        on_final(event.branch, event.status);
    }
    return reaction_;
}

std::vector<ForkEvent> ForkOracle::possible_events() const {
    if (!is_any_pending()) return {};
    std::vector<ForkEvent> events{{ForkEvent::Kind::time_runs_out}};
    if (!has_final_ && !is_cancelled_) events.push_back({ForkEvent::Kind::cancel});
    for (std::size_t branch = 0; branch < branches_.size(); ++branch) {
        if (!is_pending(branch) || has_earlier_twin(branch)) continue;
        if (states_[branch] == State::calling) events.push_back({ForkEvent::Kind::response, branch, 180});
        for (const int status : {200, 302, 486, 503, 603, 430, 408}) {
            events.push_back({ForkEvent::Kind::response, branch, status});
        }
    }
    return events;
}

bool ForkOracle::has_earlier_twin(std::size_t branch) const {
    const auto is_alone = [&](std::size_t one) {
        return states_[one] == State::calling &&
               std::ranges::count(branches_, branches_[one].device, &ForkBranch::device) == 1;
    };
    for (std::size_t earlier = 0; earlier < branch; ++earlier) {
        if (is_alone(earlier) && is_alone(branch)) return true;
    }
    return false;
}

std::string ForkOracle::state() const {
    std::string text = {is_stopped_ ? 'S' : '-', is_cancelled_ ? 'C' : '-', has_final_ ? 'F' : '-'};
    for (const State each : states_) text += static_cast<char>(each);
    for (const int status : responses_) text += has_final_ ? "" : std::to_string(status);
    return text;
}

bool ForkOracle::is_any_pending() const {
    for (std::size_t branch = 0; branch < branches_.size(); ++branch) {
        if (is_pending(branch)) return true;
    }
    return false;
}

void ForkOracle::invite(std::size_t branch) {
    states_[branch] = State::calling;
    reaction_.requests[branch] += "INVITE ";
}

/// §16.6: by falling q. RFC 5626 §7: one flow of an instance at a time.
void ForkOracle::start_next_q_group() {
    for (const bool has_lower_q : {false, true}) {
        if (is_any_pending()) return;
        for (std::size_t branch = 0; branch < branches_.size(); ++branch) {
            const ForkBranch& each = branches_[branch];
            if (each.has_lower_q == has_lower_q && started_devices_.insert(each.device).second) invite(branch);
        }
    }
}

/// §16.7 step 5, and §9.1: a CANCEL waits for a provisional response.
void ForkOracle::on_provisional(std::size_t branch, int status) {
    states_[branch] = State::ringing;
    if (!has_final_) reaction_.response = {status};
    if (is_stopped_) cancel_all();
}

void ForkOracle::on_final(std::size_t branch, int status) {
    states_[branch] = State::over;
    if (status == 430 || status == 408) {
        const bool has_next = branch + 1 < branches_.size() && branches_[branch + 1].device == branches_[branch].device;
        if (has_next && !is_stopped_) invite(branch + 1);
    } else if (status < 300) {
        reaction_.response = {status};
        has_final_ = true;
        cancel_all();
    } else {
        responses_.insert(status == 503 ? 500 : status);
        if (status >= 600) cancel_all();
    }
    if (!is_stopped_) start_next_q_group();
    if (!is_any_pending() && !has_final_) conclude();
}

/// §16.8: a branch that rings is cancelled, and in the end each behaves as if it had got 408.
void ForkOracle::on_time_run_out() {
    for (std::size_t branch = 0; is_any_pending(); branch = (branch + 1) % branches_.size()) {
        if (states_[branch] == State::ringing) reaction_.requests[branch] += "CANCEL ";
        if (is_pending(branch)) on_final(branch, 408);
    }
}

void ForkOracle::cancel_all() {
    is_stopped_ = true;
    for (std::size_t branch = 0; branch < branches_.size(); ++branch) {
        if (states_[branch] != State::ringing) continue;
        states_[branch] = State::cancelled;
        reaction_.requests[branch] += "CANCEL ";
    }
}

/// §16.7 step 6: a 6xx, or else any of the lowest class.
void ForkOracle::conclude() {
    has_final_ = true;
    if (responses_.empty()) {
        reaction_.response = {is_cancelled_ ? 487 : 480};
        return;
    }
    const int best_class = (*responses_.rbegin() >= 600 ? *responses_.rbegin() : *responses_.begin()) / 100;
    for (const int status : responses_) {
        if (status / 100 == best_class) reaction_.response.insert(status);
    }
}

}  // namespace holdfast::test::sim
