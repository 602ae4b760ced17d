#include "edge/registrar_link.hpp"

#include <algorithm>
#include <utility>

#include "common/base/text.hpp"
#include "common/flow/close_notice.hpp"
#include "common/flow/hop_request.hpp"

namespace holdfast::edge {
namespace {

constexpr Duration redial_delay = 200ms;
constexpr Duration check_interval = 125ms;
/// For a link that is silent and has never answered. The pause lets a link that DNS has retired be seen idle.
constexpr Duration slow_probe_interval = transaction::transaction_timeout + 2s;

/// With the redial delay, a registrar that swallows packets is tried once a second. TLS needs more round trips.
Duration connect_time(Transport transport) { return transport == Transport::tls ? 3s : 800ms; }

}  // namespace

RegistrarLink::RegistrarLink(Timers& timers, flow::Switchboard& switchboard, transaction::Transactions& transactions,
                             const flow::Listeners& listeners, Owner& owner, Destination destination)
    : timers_(timers),
      switchboard_(switchboard),
      transactions_(transactions),
      listeners_(listeners),
      owner_(owner),
      destination_(std::move(destination)),
      timer_(timers, [this] { on_timer(); }) {
    timer_.start(0s);
}

std::string RegistrarLink::uri() const {
    return concat("sip:", destination_.address.to_string(), ";transport=", to_string(destination_.transport));
}

void RegistrarLink::dial() {
    flow_ = switchboard_.dial(destination_);
    state_ = State::connecting;
    timer_.start(connect_time(destination_.transport));
    if (destination_.transport == Transport::udp) probe();
}

/// The kernel of a frozen registrar still accepts connections, so such a one has to answer before it counts again.
void RegistrarLink::on_opened() {
    heard_at_ = timers_.now();
    probe();
    if (!has_frozen_) become(State::up, "connected");
}

void RegistrarLink::on_closed(std::string_view why) {
    flow_.reset();
    probed_at_.reset();
    probes_.cut();
    timer_.start(redial_delay);
    become(State::down, why);
}

void RegistrarLink::close(CloseReason reason) {
    if (flow_) switchboard_.close(*flow_, reason);
}

void RegistrarLink::on_timer() {
    if (!flow_) return dial();
    if (!probed_at_ && state_ == State::connecting) return close(CloseReason::keepalive_timeout);
    // Probes go on under load too, because only their answers tell of a drain. One that other traffic has overtaken
    // may be lost, and says nothing about a later silence.
    if (!probed_at_ || heard_at_ > *probed_at_) return probe();

    const Duration silence = timers_.now() - *probed_at_;
    // A connected server that ignores OPTIONS keeps its link.
    if (is_usable() && !answers_probes_) return silence < slow_probe_interval ? timer_.start(check_interval) : probe();
    if (silence < owner_.patience_with(*this)) return timer_.start(check_interval);
    has_frozen_ = true;
    close(CloseReason::keepalive_timeout);
}

void RegistrarLink::probe() {
    probed_at_ = timers_.now();
    timer_.start(probe_interval);
    transactions_.start(flow::write_hop_request(sip::Method::options, uri(), *flow_, listeners_, transactions_),
                        probes_.tie([this](const transaction::Outcome& outcome) { on_probe_outcome(outcome); }));
}

void RegistrarLink::on_probe_outcome(const transaction::Outcome& outcome) {
    if (!outcome) return;
    heard_at_ = timers_.now();
    if (outcome->status() < 200) return;
    probed_at_.reset();
    timer_.start(probe_interval);
    has_frozen_ = false;
    answers_probes_ = true;
    const bool is_draining = outcome->status() == 503;
    if (!is_draining) takes_notices_ = outcome->lists(sip::Header::allow_events, flow::notice_event);
    become(is_draining ? State::draining : State::up, is_draining ? "it is draining" : "it answers");
}

void RegistrarLink::become(State state, std::string_view why) {
    if (std::exchange(state_, state) != state) owner_.on_changed(*this, why);
}

}  // namespace holdfast::edge
