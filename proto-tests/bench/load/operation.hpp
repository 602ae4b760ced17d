#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/time.hpp"
#include "proto-tests/bench/load/phone.hpp"
#include "proto-tests/bench/load/received.hpp"
#include "proto-tests/bench/load/tally.hpp"

namespace holdfast::bench {

/// Whether an operation opens its phone's flow first.
enum class Opening : std::uint8_t { none, fresh, resumed };

/// One unit of load. It succeeds only if every message that it is due arrives, in order, at the right phone.
class Operation {
public:
    /// `peer` is the other phone that it needs, or `phone` again.
    Operation(Phone& phone, Phone& peer) : phone_(phone), peer_(peer) {}
    Operation(const Operation&) = delete;
    Operation& operator=(const Operation&) = delete;
    virtual ~Operation() = default;

    bool can_start() const { return !phone_.is_busy() && !peer_.is_busy(); }
    /// Latency counts from `due`, so that a server gains nothing by holding up the generator.
    void start(Tally& tally, Instant due, Opening opening);
    bool is_running() const { return tally_ != nullptr; }
    bool has_succeeded() const { return has_succeeded_; }
    Instant due() const { return due_; }

    void on_open();
    virtual void on_pong() {}
    virtual void on_message(Phone& /*receiver*/, const Received& /*message*/) {}
    void fail(const std::string& reason);

protected:
    /// Sends the first message.
    virtual void begin() = 0;

    Phone& phone() { return phone_; }
    Phone& peer() { return peer_; }
    void send(Phone& sender, std::string_view bytes);
    /// The user's wait ends here, though the operation goes on.
    void stop_clock() { latency_ = now() - due_; }
    void succeed();
    void fail_on(const Received& unexpected);

private:
    void release();

    Phone& phone_;
    Phone& peer_;
    Tally* tally_ = nullptr;
    Instant due_;
    Opening opening_ = Opening::none;
    std::optional<Duration> latency_;
    bool has_succeeded_ = false;
};

}  // namespace holdfast::bench
