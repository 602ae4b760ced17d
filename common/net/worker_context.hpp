#pragma once

#include <string_view>

#include "common/base/log.hpp"
#include "common/base/network.hpp"
#include "common/net/event_loop.hpp"
#include "common/net/settings.hpp"
#include "common/net/statistics.hpp"

namespace holdfast::net {

/// What all sockets of one worker share.
struct WorkerContext {
    Timers& timers() { return loop.timers(); }

    /// Hands input to the logic, and knows meanwhile whose it is, so that a full core link can slow that sender down.
    void deliver(const Flow& flow, std::string_view bytes) {
        sender = &flow;
        events->on_data(flow, bytes);
        sender = nullptr;
    }

    bool admits(const Flow& flow) const {
        return flow.side != Side::core || settings.core_allow.empty() ||
               any_contains(settings.core_allow, flow.remote.ip);
    }

    void refuse(Refusal refusal, const Address& peer) {
        ++statistics.refusals[refusal];
        log.warning("connection refused", {{"peer", peer.to_string()}, {"limit", to_string(refusal)}});
    }

    const Settings& settings;
    Log& log;
    std::size_t index = 0;
    EventLoop loop;
    NetworkEvents* events = nullptr;
    const Flow* sender = nullptr;
    Statistics statistics;
};

}  // namespace holdfast::net
