#pragma once

#include <functional>

#include "common/base/metrics.hpp"
#include "common/base/timers.hpp"
#include "common/net/intake.hpp"
#include "common/net/loop_mailbox.hpp"
#include "common/net/reactor.hpp"

namespace holdfast::net {

/// A worker's turns. Each sets the time, reads the ready sockets, handles what came, runs due timers, writes, and sends
/// its posts.
class EventLoop {
public:
    EventLoop();

    Timers& timers() { return timers_; }
    Reactor& reactor() { return reactor_; }
    Ring& ring() { return ring_; }
    const Ring& ring() const { return ring_; }
    Intake& intake() { return intake_; }
    Mailbox& mailbox() { return mailbox_; }

    /// Until stop(). `write` is the turn's step of that name.
    void run(const std::function<void()>& write);
    /// For any thread.
    void stop();

    /// A socket that serves many flows has more input than this turn took.
    void note_backlog() { has_backlog_ = true; }

    /// A loop that has been behind for a while asks one phone's socket in each turn how long its input has waited.
    void sample_wait(const Descriptor& socket);

    /// For how long the loop has not been idle.
    Duration lag() const;
    const Histogram& lags() const { return lags_; }

private:
    void begin_turn();
    void take_input();
    void take_only_posts();
    bool may_run_timers() const;

    Timers timers_;
    Reactor reactor_;
    Ring ring_;
    Intake intake_{ring_};
    LoopMailbox mailbox_{reactor_};
    bool is_stopping_ = false;
    bool has_slept_ = false;
    bool has_backlog_ = false;
    bool wants_wait_sample_ = false;
    Instant behind_since_;
    Instant catch_up_until_;
    Histogram lags_;
};

}  // namespace holdfast::net
