#pragma once

#include <functional>
#include <optional>
#include <string>

#include "common/base/loop.hpp"
#include "common/flow/switchboard.hpp"

namespace holdfast::trunk {

/// RFC 5626 §4.4: the client's side of keep-alives on one flow: CRLF on a connection, and STUN over UDP.
class Keepalive {
public:
    struct Terms {
        bool has_outbound = false;  ///< without it the provider owes no pong, and may not be sent STUN (§8)
        std::optional<Seconds> flow_timer;

        bool operator==(const Terms&) const = default;
    };

    /// `send_options` keeps a NAT open over UDP where STUN may not. `on_failure` may destroy this object.
    Keepalive(Loop loop, flow::Switchboard& switchboard, const Flow& flow, Terms terms,
              std::function<void()> send_options, std::function<void(std::string_view why)> on_failure);

    const Terms& terms() const { return terms_; }
    /// On a connection, whatever arrives is as good as a pong.
    void on_heard();
    void on_stun(std::string_view datagram);

private:
    void wait_for_next_ping();
    void on_timer();
    void ping();
    void fail(std::string_view why);

    Loop loop_;
    flow::Switchboard& switchboard_;
    Flow flow_;
    Terms terms_;
    std::function<void()> send_options_;
    std::function<void(std::string_view)> on_failure_;
    Timer timer_;
    std::optional<Instant> pong_due_at_;
    Duration resend_time_{};
    std::string ping_;
    std::string mapped_address_;
};

}  // namespace holdfast::trunk
