#include "common/proxy/response_context.hpp"

#include <algorithm>

#include "common/proxy/validation.hpp"

namespace holdfast::proxy {
namespace {

constexpr Duration reprieve_time = 300ms;
/// RFC 3326 §3.1: so that the other phones show no missed call.
constexpr std::string_view answered_elsewhere = R"(SIP;cause=200;text="Call completed elsewhere")";

/// A first hop's own 100 is no word from the phone.
bool is_first_hop_waiting(const sip::Message& response, const Flow& from) {
    return response.status() == 100 && from.side == Side::core &&
           response.field(sip::Header::holdfast_flow) == transaction::flow_waiting;
}

bool is_first_hop_congested(const sip::Message& response, const Flow& from) {
    return response.status() == 503 && from.side == Side::core &&
           response.field(sip::Header::holdfast_flow) == transaction::flow_congested;
}

/// RFC 3261 §8.2.2.2, and for a re-INVITE §14.2.
bool refuses_second_copy(const transaction::Request& request, const sip::Message& response) {
    const bool is_reinvite = request.is_in_dialog() && request.message.method() == sip::Method::invite;
    return response.status() == 482 || (is_reinvite && (response.status() == 500 || response.status() == 491));
}

Failure failure_of(transaction::Fault fault, const Flow& flow, const Target& target) {
    if (fault == transaction::Fault::timeout) return Failure::timeout;
    const bool is_held_flow = std::holds_alternative<Flow>(target.next) && !flow.dialled;
    return is_held_flow ? Failure::flow_failed : Failure::unreachable;
}

}  // namespace

ResponseContext::ResponseContext(Proxy& proxy, std::shared_ptr<Plan> plan)
    : proxy_(proxy),
      plan_(std::move(plan)),
      fork_(plan_->targets, incoming_breadth(plan_->request->message)),
      attempts_(fork_.device_count()) {}

void ResponseContext::start() {
    if (is_invite()) {
        proxy_.transactions_.on_cancel(*plan_->request, [self = shared_from_this()] { self->on_cancel(); });
    }
    advance();
}

/// Every event ends here: start what may start, and answer once nothing is left to wait for.
void ResponseContext::advance() {
    while (const auto device = fork_.start_device()) try_next_target(*device);
    if (!fork_.is_waiting()) conclude();
}

void ResponseContext::try_next_target(std::size_t device) {
    Attempt& attempt = attempts_[device];
    attempt.branch.reset();
    attempt.patience.reset();
    if (resume_reprieved(device)) return;
    while (const auto target = fork_.take_target(device)) {
        if (try_target(device, *target)) return;
        note_failure(device, *target, last_failure_);
    }
    settle_if_exhausted(device);
}

/// False, with last_failure_ set, if the target fails on the spot. So are the next two.
bool ResponseContext::try_target(std::size_t device, std::size_t target) {
    Attempt& attempt = attempts_[device];
    attempt.target = target;
    attempt.endpoints.clear();
    attempt.reused.reset();

    const Target& to = plan_->targets[target];
    if (const auto* flow = std::get_if<Flow>(&to.next)) {
        if (!try_flow(device, *flow)) return false;
    } else if (const auto* hop = std::get_if<Hop>(&to.next); hop == nullptr) {
        last_failure_ = Failure::flow_failed;
        return false;
    } else if (const auto endpoint = proxy_.locator_.locate_numeric(hop->where)) {
        attempt.endpoints.push_back(*endpoint);
        if (!try_next_endpoint(device)) return false;
    } else {
        attempt.is_locating = true;
        proxy_.locator_.locate(hop->where, [self = shared_from_this(), device, target](std::vector<Endpoint> found) {
            const Attempt& now = self->attempts_[device];
            if (now.is_locating && now.target == target) self->on_located(device, std::move(found));
        });
    }

    if (to.patience && fork_.has_target(device) && !is_ack()) {
        attempt.patience = std::make_unique<Timer>(proxy_.loop_.timers, [this, device] { on_silence(device); });
        attempt.patience->start(*to.patience);
    }
    return true;
}

bool ResponseContext::try_next_endpoint(std::size_t device) {
    Attempt& attempt = attempts_[device];
    while (!attempt.endpoints.empty() && !fork_.is_stopped()) {
        const Endpoint endpoint = attempt.endpoints.back();
        attempt.endpoints.pop_back();
        const Hop& hop = std::get<Hop>(plan_->targets[attempt.target].next);
        const auto flow = proxy_.links_.flow_to(hop, endpoint, plan_->user);
        if (!flow) last_failure_ = flow.error();
        const bool is_reused = flow && flow->dialled && !proxy_.switchboard_.is_connecting(*flow);
        attempt.reused = is_reused ? std::optional{endpoint} : std::nullopt;
        if (flow && try_flow(device, *flow)) return true;
    }
    return false;
}

bool ResponseContext::try_flow(std::size_t device, const Flow& flow) {
    Attempt& attempt = attempts_[device];
    if (const auto obstacle = proxy_.obstacle(*plan_, attempt.target, flow)) {
        if (*obstacle == Failure::congested) ++proxy_.congested_;
        last_failure_ = *obstacle;
        return false;
    }
    transaction::Outgoing request = proxy_.write_branch(*plan_, attempt.target, flow, fork_.breadth_of(device));
    if (!proxy_.switchboard_.admits(flow, request.bytes)) {
        last_failure_ = Failure::too_large;
        return false;
    }
    attempt.branch = branches_.size();
    branches_.push_back({.device = device, .target = attempt.target, .flow = flow, .id = request.branch});

    // Nothing answers an ACK. Only a connection that fails before it is up shows that another way should be tried.
    if (is_ack() && !proxy_.switchboard_.is_connecting(flow)) {
        proxy_.switchboard_.send(flow, request.bytes);
        return true;
    }
    proxy_.transactions_.start(std::move(request),
                               [self = shared_from_this(), index = *attempt.branch](transaction::Outcome outcome) {
                                   self->on_outcome(index, std::move(outcome));
                               });
    return true;
}

void ResponseContext::on_located(std::size_t device, std::vector<Endpoint> endpoints) {
    Attempt& attempt = attempts_[device];
    attempt.is_locating = false;
    attempt.endpoints.assign(endpoints.rbegin(), endpoints.rend());
    last_failure_ = Failure::unreachable;
    if (try_next_endpoint(device)) return;
    note_failure(device, attempt.target, last_failure_);
    try_next_target(device);
    advance();
}

void ResponseContext::on_silence(std::size_t device) {
    const auto self = shared_from_this();
    attempts_[device].is_locating = false;
    note_failure(device, attempts_[device].target, Failure::silent);
    if (fork_.is_stopped()) {
        settle(device);
    } else {
        try_next_target(device);
    }
    advance();
}

void ResponseContext::note_failure(std::size_t device, std::size_t target, Failure failure) {
    last_failure_ = failure;
    if (fork_.has_target(device)) ++proxy_.failovers_[failure];
    plan_->on_failure(target, failure);
}

void ResponseContext::on_outcome(std::size_t index, transaction::Outcome outcome) {
    Branch& branch = branches_[index];
    if (outcome) branch.has_response = true;
    if (outcome && outcome->status() > 100) proxy_.flows_.follow_dialog(branch.flow, *outcome);
    if (outcome && outcome->status() < 200) return on_provisional(index, std::move(*outcome));

    branch.is_pending = false;
    if (!outcome) {
        on_failure(index, failure_of(outcome.error(), branch.flow, plan_->targets[branch.target]));
    } else if (outcome->status() < 300) {
        on_success(index, *outcome);
    } else {
        on_rejection(index, std::move(*outcome));
    }
    advance();
}

void ResponseContext::on_provisional(std::size_t index, sip::Message response) {
    Branch& branch = branches_[index];
    Attempt& attempt = attempts_[branch.device];
    if (is_first_hop_waiting(response, branch.flow) || fork_.is_settled(branch.device)) return;
    if (attempt.branch != index) {
        if (branch.is_cancelled || (attempt.branch && branches_[*attempt.branch].has_rung)) return cancel(branch);
        if (attempt.branch || attempt.is_locating) return reprieve(index, std::move(response));
        attempt.branch = index;
        attempt.target = branch.target;
        attempt.endpoints.clear();
        attempt.reused.reset();
    }
    attempt.patience.reset();
    if (response.status() == 100 || !is_invite()) return proxy_.transactions_.report_progress(*plan_->request);
    branch.has_rung = true;
    end_reprieve(branch.device);
    if (!is_concluded_) proxy_.relay(*plan_, branch.target, branch.flow, response);
}

/// A phone that was only asleep reads both copies at once: it rings for the first, and refuses the second. Cancelling
/// the first on the spot would lose the call.
void ResponseContext::reprieve(std::size_t index, sip::Message response) {
    const std::size_t device = branches_[index].device;
    std::unique_ptr<Reprieve>& held = attempts_[device].reprieve;
    if (!is_invite()) return;
    if (held && held->word->branch != index) return cancel(branches_[index]);
    if (!held) {
        held = std::make_unique<Reprieve>(proxy_.loop_.timers, [this, device] { end_reprieve(device); });
        held->timer.start(reprieve_time);
    }
    held->word = Answer{std::move(response), index};
}

void ResponseContext::end_reprieve(std::size_t device) {
    if (const auto held = std::move(attempts_[device].reprieve)) cancel(branches_[held->word->branch]);
}

/// The current branch has failed, so the one on which the phone has spoken takes its place, if there is one.
bool ResponseContext::resume_reprieved(std::size_t device) {
    const auto held = std::move(attempts_[device].reprieve);
    if (!held || !branches_[held->word->branch].is_pending || branches_[held->word->branch].is_cancelled) return false;
    attempts_[device].branch.reset();
    on_provisional(held->word->branch, std::move(held->word->response));
    return true;
}

void ResponseContext::on_success(std::size_t index, const sip::Message& response) {
    const Branch& branch = branches_[index];
    if (is_invite() || !is_concluded_) proxy_.relay(*plan_, branch.target, branch.flow, response);
    if (is_invite()) {
        proxy_.transactions_.on_further_2xx(branch.id, proxy_.further_2xx_relay(*plan_, branch.target, branch.flow));
    }
    is_concluded_ = true;
    stop(answered_elsewhere);
}

void ResponseContext::on_rejection(std::size_t index, sip::Message response) {
    const Branch& branch = branches_[index];
    Attempt& attempt = attempts_[branch.device];
    const bool is_current = attempt.branch == index;
    if (is_first_hop_congested(response, branch.flow)) return on_failure(index, Failure::congested);
    if (const auto failure = plan_->classify(branch.target, response)) return on_failure(index, *failure);
    if (response.status() == 503 && is_current && !attempt.endpoints.empty() && !fork_.is_stopped()) {
        return on_failure(index, Failure::unavailable);  // RFC 3263 §4.3
    }
    if (fork_.is_settled(branch.device)) return;

    if (response.status() >= 600) stop();
    const bool is_merged =
        refuses_second_copy(*plan_->request, response) && (attempt.late_answer || may_yet_answer(branch.device));
    if (!is_merged && (is_current || !is_invite() || response.status() >= 600)) {
        answers_.push_back({std::move(response), index});
        return settle(branch.device);
    }
    if (is_current) {
        attempt.branch.reset();
        attempt.patience.reset();
        if (resume_reprieved(branch.device)) return;
    }
    if (!branch.is_cancelled && !(is_merged && attempt.late_answer)) {
        attempt.late_answer = Answer{std::move(response), index};
        fork_.drop_targets(branch.device);  // RFC 5626 §7: the instance has given its response
    }
    settle_if_exhausted(branch.device);
}

void ResponseContext::on_failure(std::size_t index, Failure failure) {
    const Branch branch = branches_[index];
    Attempt& attempt = attempts_[branch.device];
    if (attempt.branch != index || fork_.is_settled(branch.device)) {
        if (failure != Failure::timeout) plan_->on_failure(branch.target, failure);  // its silence was reported
        return settle_if_exhausted(branch.device);
    }
    // A BYE or a MESSAGE is still worth delivering when its sender has gone, but not when its time is up.
    const Instant now = proxy_.loop_.timers.now();
    if (!is_invite() && now >= plan_->request->arrived_at + transaction::transaction_timeout) fork_.stop();
    // A peer that has rebooted resets our old connection only when we next use it, and is there for a new one.
    if (failure == Failure::unreachable && attempt.reused && !branch.has_response) {
        attempt.endpoints.push_back(*attempt.reused);
    }
    if (!branch.has_rung && try_next_endpoint(branch.device)) {
        ++proxy_.failovers_[failure];
        return;
    }
    note_failure(branch.device, branch.target, failure);
    try_next_target(branch.device);
}

void ResponseContext::on_cancel() {
    is_cancelled_ = true;
    stop(proxy_.transactions_.cancel_reason(*plan_->request));
    advance();
}

void ResponseContext::cancel(Branch& branch) {
    if (!branch.is_pending || !is_invite()) return;
    branch.is_cancelled = true;
    proxy_.transactions_.cancel(branch.id, cancel_reason_);
}

/// §16.7 step 10 and §16.10.
void ResponseContext::stop(std::string_view reason) {
    if (!fork_.is_stopped()) cancel_reason_ = reason;
    fork_.stop();
    for (Branch& branch : branches_) cancel(branch);
    for (std::size_t device = 0; device < attempts_.size(); ++device) {
        if (attempts_[device].is_locating || is_concluded_) settle(device);
    }
}

void ResponseContext::settle(std::size_t device) {
    fork_.settle(device);
    attempts_[device].patience.reset();
    attempts_[device].reprieve.reset();
    attempts_[device].is_locating = false;
    for (Branch& branch : branches_) {
        if (branch.device == device) cancel(branch);
    }
}

bool ResponseContext::may_yet_answer(std::size_t device) const {
    return std::ranges::any_of(branches_, [&](const Branch& branch) {
        return branch.device == device && branch.is_pending && !branch.is_cancelled;
    });
}

void ResponseContext::settle_if_exhausted(std::size_t device) {
    Attempt& attempt = attempts_[device];
    if (fork_.is_settled(device) || attempt.branch || attempt.is_locating || may_yet_answer(device)) return;
    if (attempt.late_answer) answers_.push_back(std::move(*attempt.late_answer));
    settle(device);
}

/// A first hop that is full speaks only for this flow, so the registrar may try the device's next.
sip::Reply ResponseContext::no_room() const {
    sip::Reply reply = proxy_.transactions_.no_room();
    const bool is_delivery = plan_->request->is_from_core() && !plan_->is_routed;
    if (is_delivery) reply.add(sip::Header::holdfast_flow, transaction::flow_congested);
    return reply;
}

void ResponseContext::conclude() {
    if (std::exchange(is_concluded_, true)) return;
    const transaction::Request& request = *plan_->request;
    if (!answers_.empty()) {
        const Answer& best = best_of(answers_);
        const Branch& branch = branches_[best.branch];
        const std::optional<sip::Message> merged = with_all_challenges(best, answers_);
        return proxy_.relay(*plan_, branch.target, branch.flow, merged ? *merged : best.response);
    }
    if (is_cancelled_) return proxy_.respond(request, sip::Reply{487});
    if (last_failure_ == Failure::too_large) return proxy_.refuse(request, sip::Reply{513});
    if (last_failure_ == Failure::no_room) return proxy_.refuse(request, no_room());
    const std::optional<sip::Reply> reply = plan_->give_up(last_failure_);
    if (reply && (reply->status() != 408 || is_invite())) proxy_.refuse(request, *reply);  // RFC 4320 §4.2
}

}  // namespace holdfast::proxy
