#include "registrar/trunk/trunk.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/flow/hop_request.hpp"
#include "common/flow/registration_watch.hpp"
#include "registrar/trunk/backoff.hpp"

namespace holdfast::trunk {
namespace {

using sip::Header;

/// Challenges, 423 and 439 in a row, before we take the provider to be refusing.
constexpr unsigned max_adjustments = 5;
constexpr Duration unregister_time = 2s;
/// A flow that fails again within this is a failed attempt, or a provider that hangs up on us would be called in a
/// loop.
constexpr Duration probation = 30s;
constexpr Duration longest_retry_after = 1h;

/// RFC 5626 §4.1: the same after each restart, and another for each registrar that has this trunk.
std::string instance_id(const Settings& settings, const Listener& first_listener, const Ip& local) {
    const std::string hex = crypto::hex_digest(
        crypto::Algorithm::sha_256,
        {settings.name, " ", settings.aor, " ", first_listener.address.to_string(), " ", local.to_string()});
    return concat("urn:uuid:", hex.substr(0, 8), "-", hex.substr(8, 4), "-4", hex.substr(12, 3), "-8",
                  hex.substr(15, 3), "-", hex.substr(18, 12));
}

std::optional<Seconds> seconds_in(const sip::Message& response, Header header) {
    const std::string_view value = response.field(header).value_or("");
    return sip::parse_delta_seconds(value.substr(0, value.find_first_of(" (;")));  // Retry-After may go on
}

std::string_view reason_of(const sip::Message& response) {
    constexpr std::size_t code_end = std::string_view{"SIP/2.0 200"}.size();
    return trim(response.start_line().substr(code_end, 100));
}

}  // namespace

std::string_view to_string(State state) {
    constexpr std::array names{"trying", "registered", "failed"};
    return names.at(static_cast<std::size_t>(state));
}

Trunk::Trunk(Stack stack, Settings settings)
    : stack_(stack),
      settings_(std::move(settings)),
      aor_(sip::Uri::parse(settings_.aor).value()),
      hop_{proxy::NextHop::of(sip::Uri::parse(settings_.registrar).value()).value(), proxy::Trust::configured},
      request_uri_(concat(aor_.scheme == sip::Scheme::sips ? "sips:" : "sip:", sip::host_port(aor_.host, aor_.port))),
      call_id_(stack.transactions.new_tag() + stack.transactions.new_tag()),
      from_tag_(stack.transactions.new_tag()),
      digest_(settings_.username, settings_.password),
      timer_(stack.loop.timers, [this] { on_timer(); }) {
    hop_.where.secure = hop_.where.secure || aor_.scheme == sip::Scheme::sips;
    timer_.start(0s);
}

template <typename Callback>
auto Trunk::while_current(Callback callback) {
    current_step_.cut();
    return current_step_.tie(std::move(callback));
}

Status Trunk::status() const {
    Status status{settings_.name, settings_.registrar, settings_.aor, state_, last_status_, last_reason_};
    if (next_attempt_at_) status.next_attempt_in = *next_attempt_at_ - stack_.loop.timers.now();
    return status;
}

void Trunk::on_timer() {
    next_attempt_at_.reset();
    adjustments_ = 0;
    if (is_stopping_) return give_up_unregistering();
    if (flow_) return send_register();
    locate();
}

void Trunk::locate() {
    state_ = State::trying;
    offers_outbound_ = true;
    stack_.locator.locate(hop_.where, while_current([this](const std::vector<proxy::Endpoint>& endpoints) {
                              endpoints_.assign(endpoints.rbegin(), endpoints.rend());
                              if (endpoints_.empty()) last_status_ = 0;
                              try_next_endpoint("its name has no address");
                          }));
}

/// RFC 3263 §4.3. `why` is what went wrong before, in case there is no other address.
void Trunk::try_next_endpoint(std::string_view why) {
    drop_flow();
    if (endpoints_.empty() || is_stopping_) return fail(why);
    state_ = State::trying;
    adjustments_ = 0;
    flow_ = stack_.switchboard.dial(stack_.links.destination(hop_, endpoints_.back()));
    endpoints_.pop_back();
    seen_as_ = flow_->local;
    stack_.flows.hold(*flow_, true);
    digest_.forget_challenges();
    send_register();
}

/// A provider without RFC 5626 finds our flow, and our NAT binding, only by the address in the Contact.
std::string Trunk::contact() const {
    const bool is_advertised = !stack_.listeners.of(*flow_).advertised_host.empty();
    const bool is_sips = aor_.scheme == sip::Scheme::sips;
    const std::string instance = instance_id(settings_, stack_.listeners.at(0), flow_->local.ip);
    return concat(is_sips ? "<sips:" : "<sip:", aor_.user, "@",
                  is_advertised ? stack_.listeners.host_port(*flow_) : seen_as_.to_string(),
                  is_sips ? "" : concat(";transport=", to_string(flow_->transport)), ">",
                  offers_outbound_ ? ";reg-id=1" : "", ";+sip.instance=\"<", instance, ">\"");
}

void Trunk::send_register() {
    const transaction::Branch branch = stack_.transactions.new_branch(flow_->side);
    const std::string own = contact();
    sip::RequestWriter request{sip::Method::registration, request_uri_};
    request
        .add(Header::via,
             stack_.listeners.via(*flow_, branch.to_string() + (is_reliable(flow_->transport) ? ";rport" : "")))
        .add(Header::max_forwards, "70")
        .add(Header::from, concat("<", settings_.aor, ">;tag=", from_tag_))
        .add(Header::to, concat("<", settings_.aor, ">"))
        .add(Header::call_id, call_id_)
        .add(Header::cseq, concat(std::to_string(++cseq_), " REGISTER"))
        .add(Header::supported, offers_outbound_ ? "path, outbound" : "path")
        .add(Header::contact, own)
        .add(Header::expires, std::to_string(is_stopping_ ? 0 : expires_.count()))
        .add(Header::user_agent, "Holdfast");
    // Only by its URI: a provider that goes by the instance-id would remove the binding that it has just updated.
    if (!own.starts_with(bound_uri_)) request.add(Header::contact, bound_uri_ + ";expires=0");
    for (const auto& field : digest_.credentials(sip::Method::registration, request_uri_, stack_.loop.random)) {
        request.add(field.name, field.value);
    }
    stack_.transactions.start({*flow_, branch, sip::Method::registration, request.finish()},
                              while_current([this](const transaction::Outcome& outcome) { on_outcome(outcome); }));
}

void Trunk::on_outcome(const transaction::Outcome& outcome) {
    if (!outcome) {
        last_status_ = 0;
        return try_next_endpoint(outcome.error() == transaction::Fault::timeout ? "no response within 32 s"
                                                                                : "the connection failed");
    }
    if (outcome->status() < 200) return;
    last_status_ = outcome->status();
    last_reason_ = reason_of(*outcome);
    if (outcome->status() < 300) return is_stopping_ ? drop_flow() : on_accepted(*outcome);
    learn_address(*outcome);
    if (++adjustments_ <= max_adjustments && adjust_to(*outcome)) return send_register();

    retry_after_ = std::min<Duration>(seconds_in(*outcome, Header::retry_after).value_or(0s), longest_retry_after);
    if (outcome->status() != 503) endpoints_.clear();
    try_next_endpoint(reason_of(*outcome));
}

/// RFC 3581. True if our Contact has changed with it.
bool Trunk::learn_address(const sip::Message& response) {
    const std::string before = contact();
    const sip::Params& via = response.via().params;
    seen_as_.ip = Ip::parse(via.find("received").value_or("")).value_or(seen_as_.ip);
    seen_as_.port = parse_number<std::uint16_t>(via.find("rport").value_or("")).value_or(seen_as_.port);
    return contact() != before;
}

/// Whether the request is worth sending again, in another form.
bool Trunk::adjust_to(const sip::Message& response) {
    switch (response.status()) {
        case 401:
        case 407: return digest_.on_challenge(response) == auth::Challenged::answerable;
        case 423: {
            const Seconds minimum = seconds_in(response, Header::min_expires).value_or(0s);
            return minimum > std::exchange(expires_, std::max(expires_, minimum));
        }
        case 439: return std::exchange(offers_outbound_, false);  // RFC 5626 §4.2.1
        default: return false;
    }
}

void Trunk::on_accepted(const sip::Message& ok) {
    const std::string own = contact();
    const auto listed = flow::granted_to(*sip::Contact::parse(own), ok, expires_);
    const Duration granted = listed.value_or(seconds_in(ok, Header::expires).value_or(expires_));
    if (granted == 0s) return fail("the provider granted no time");

    // An outbound binding is replaced by its reg-id, and reached over its flow.
    const bool has_outbound = ok.lists(Header::require, "outbound");
    bound_uri_ = has_outbound ? "" : own.substr(0, own.find('>') + 1);
    if (learn_address(ok) && !has_outbound && ++adjustments_ <= max_adjustments) return send_register();
    // Our listener outlasts a flow, so dialogs name that, unless NAT or an edge that never dials is in the way.
    const bool is_listener_reachable =
        !stack_.listeners.of(*flow_).advertised_host.empty() || (seen_as_ == flow_->local && !has_outbound);
    stack_.listeners.set_seen_as(call_id_, *flow_, is_listener_reachable ? std::nullopt : std::optional{seen_as_});

    if (std::exchange(state_, State::registered) != State::registered) {
        stack_.loop.log.info("trunk registered", {{"trunk", settings_.name}, {"peer", flow_->remote.to_string()}});
    }
    failures_ = 0;
    endpoints_.clear();
    wait(granted / 2);

    const Keepalive::Terms terms{has_outbound, seconds_in(ok, Header::flow_timer)};
    if (keepalive_ && keepalive_->terms() == terms) return;
    const auto send_options = [this] {
        stack_.transactions.start(
            flow::write_hop_request(sip::Method::options, request_uri_, *flow_, stack_.listeners, stack_.transactions),
            [](const transaction::Outcome&) {});
    };
    keepalive_.emplace(stack_.loop, stack_.switchboard, *flow_, terms, send_options,
                       [this](std::string_view why) { on_flow_failed(why); });
}

void Trunk::on_heard() {
    if (keepalive_) keepalive_->on_heard();
}

void Trunk::on_stun(std::string_view datagram) {
    if (keepalive_) keepalive_->on_stun(datagram);
}

void Trunk::on_flow_failed(std::string_view why) {
    const Instant now = stack_.loop.timers.now();
    if (is_reliable(flow_->transport)) stack_.switchboard.close(*flow_, CloseReason::keepalive_timeout);
    last_status_ = 0;
    if (state_ != State::registered || is_stopping_ || (recovered_at_ && now < *recovered_at_ + probation)) {
        return try_next_endpoint(why);
    }
    stack_.loop.log.warning("trunk flow failed", {{"trunk", settings_.name}, {"reason", why}});
    recovered_at_ = now;
    last_reason_ = why;
    state_ = State::trying;
    drop_flow();
    wait(0s);
}

void Trunk::fail(std::string_view why) {
    drop_flow();
    if (is_stopping_) return;
    state_ = State::failed;
    last_reason_ = why;
    stack_.loop.log.warning("trunk failed",
                            {{"trunk", settings_.name}, {"status", std::to_string(last_status_)}, {"reason", why}});
    ++failures_;
    const Duration usual = settings_.retry_time.value_or(backoff(failures_, stack_.loop.random));
    wait(std::max(usual, std::exchange(retry_after_, {})));
}

/// Null without a flow, over UDP, and once the connection has closed.
const flow::FlowState* Trunk::connection() const {
    return flow_ && is_reliable(flow_->transport) ? stack_.flows.find(*flow_) : nullptr;
}

/// Calls may still be using a connection that we no longer need, and then it is left to the idle limit.
void Trunk::drop_flow() {
    current_step_.cut();
    keepalive_.reset();
    timer_.stop();
    next_attempt_at_.reset();
    const flow::FlowState* state = connection();
    const std::optional<Flow> flow = std::exchange(flow_, std::nullopt);
    if (flow) stack_.listeners.set_seen_as(call_id_, *flow, std::nullopt);
    if (state == nullptr) return;
    stack_.flows.hold(*flow, false);
    if (state->dialogs.empty() && !stack_.transactions.is_busy(*flow))
        stack_.switchboard.close(*flow, CloseReason::idle);
}

/// Left open for the sake of that one REGISTER, the connection would hold up a drain.
void Trunk::give_up_unregistering() {
    const flow::FlowState* state = connection();
    if (state != nullptr && state->dialogs.empty()) stack_.switchboard.close(*flow_, CloseReason::idle);
    drop_flow();
}

void Trunk::wait(Duration time) {
    next_attempt_at_ = stack_.loop.timers.now() + time;
    timer_.start(time);
}

void Trunk::stop() {
    if (std::exchange(is_stopping_, true)) return;
    if (!flow_) return drop_flow();
    keepalive_.reset();
    next_attempt_at_.reset();
    adjustments_ = 0;
    timer_.start(unregister_time);
    send_register();
}

}  // namespace holdfast::trunk
