#include "common/base/network.hpp"

namespace holdfast {

std::string_view to_string(CloseReason reason) {
    switch (reason) {
        case CloseReason::peer_closed: return "peer_closed";
        case CloseReason::network_error: return "network_error";
        case CloseReason::connect_failed: return "connect_failed";
        case CloseReason::handshake_failed: return "handshake_failed";
        case CloseReason::write_stalled: return "write_stalled";
        case CloseReason::unreachable: return "unreachable";
        case CloseReason::keepalive_timeout: return "keepalive_timeout";
        case CloseReason::idle: return "idle";
        case CloseReason::message_timeout: return "message_timeout";
        case CloseReason::message_too_large: return "message_too_large";
        case CloseReason::framing_error: return "framing_error";
        case CloseReason::over_limit: return "over_limit";
        case CloseReason::drain: return "drain";
        case CloseReason::operator_request: return "operator_request";
        case CloseReason::count: break;
    }
    return {};
}

}  // namespace holdfast
