#pragma once

#include <string_view>

#include <boost/intrusive/list_hook.hpp>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::transaction {

// RFC 3261 §17.1.1.1 and table 4.
constexpr Duration t1 = 500ms;
constexpr Duration t2 = 4s;
constexpr Duration t4 = 5s;
constexpr Duration transaction_timeout = 64 * t1;  ///< Timers B, D, F, H, J, L and M
constexpr Duration timer_c = 181s;                 ///< RFC 3261 §16.6 step 11: more than three minutes

/// The values of Holdfast-Flow, with which a first hop qualifies its own responses to the core side.
constexpr std::string_view flow_waiting = "waiting";      ///< in a 100: the phone has said nothing yet
constexpr std::string_view flow_congested = "congested";  ///< in a 503: the phone lives, but reads too slowly

/// The transport layer, as transactions see it.
class Sender {
public:
    virtual ~Sender() = default;
    virtual void send(const Flow& flow, std::string_view message) = 0;
};

/// Lists a transaction under its flow until it has a final response.
using PendingHook = boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;

}  // namespace holdfast::transaction
