#include "registrar/trunk/keepalive.hpp"

#include <algorithm>
#include <utility>

#include "common/flow/stun.hpp"

namespace holdfast::trunk {
namespace {

constexpr Duration pong_time = 10s;
constexpr Duration stun_rto = 500ms;

}  // namespace

Keepalive::Keepalive(Loop loop, flow::Switchboard& switchboard, const Flow& flow, Terms terms,
                     std::function<void()> send_options, std::function<void(std::string_view why)> on_failure)
    : loop_(loop),
      switchboard_(switchboard),
      flow_(flow),
      terms_(terms),
      send_options_(std::move(send_options)),
      on_failure_(std::move(on_failure)),
      timer_(loop.timers, [this] { on_timer(); }) {
    wait_for_next_ping();
}

void Keepalive::wait_for_next_ping() {
    pong_due_at_.reset();
    if (const std::optional<Duration> interval = terms_.flow_timer; interval > 0s) {
        return timer_.start(loop_.random.between(*interval * 4 / 5, *interval));
    }
    timer_.start(is_reliable(flow_.transport) ? loop_.random.between(95s, 120s) : loop_.random.between(24s, 29s));
}

void Keepalive::on_timer() {
    const Instant now = loop_.timers.now();
    if (!pong_due_at_) return ping();
    if (now >= *pong_due_at_) return fail("no answer to a keep-alive within 10 s");
    switchboard_.send_keepalive(flow_, ping_);
    resend_time_ *= 2;
    timer_.start_at(std::min(now + resend_time_, *pong_due_at_));
}

void Keepalive::ping() {
    const bool is_udp = !is_reliable(flow_.transport);
    if (is_udp && !terms_.has_outbound) {
        send_options_();
        return wait_for_next_ping();
    }
    ping_ = is_udp ? flow::write_stun_request(loop_.random) : "\r\n\r\n";
    switchboard_.send_keepalive(flow_, ping_);
    if (!terms_.has_outbound) return wait_for_next_ping();
    pong_due_at_ = loop_.timers.now() + pong_time;
    resend_time_ = is_udp ? stun_rto : pong_time;
    timer_.start(resend_time_);
}

void Keepalive::on_heard() {
    if (pong_due_at_ && is_reliable(flow_.transport)) wait_for_next_ping();
}

void Keepalive::on_stun(std::string_view datagram) {
    const auto answer = pong_due_at_ ? flow::read_stun_response(datagram, ping_) : std::nullopt;
    if (!answer) return;
    if (answer->is_error) return fail("STUN error response");
    if (!mapped_address_.empty() && mapped_address_ != answer->mapped_address) {
        return fail("our NAT mapping has changed");
    }
    mapped_address_ = answer->mapped_address;
    wait_for_next_ping();
}

/// The handler is taken out first, because it may destroy this object while it runs.
void Keepalive::fail(std::string_view why) { std::exchange(on_failure_, nullptr)(why); }

}  // namespace holdfast::trunk
