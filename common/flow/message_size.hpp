#pragma once

#include <cstddef>
#include <string_view>

#include "common/base/transport.hpp"
#include "common/flow/settings.hpp"

/// A message that is too large ends its connection. So no sender may have us, or a phone that only answers, write one.
namespace holdfast::flow {

/// For what we add to the largest public message, so that the next of our nodes still takes it.
constexpr std::size_t core_headroom = std::size_t{1} << 20U;

/// The largest message that a node takes from that side.
constexpr std::size_t max_message_size(Side side, const Settings& settings) {
    return side == Side::core ? 2 * settings.max_message_size + core_headroom : settings.max_message_size;
}

/// Whether the flow can carry a message that we have written, and on the public side also what an honest peer makes of
/// it: a response, an ACK, a request in the dialog.
bool is_safe_to_send(std::string_view message, const Flow& flow, const Settings& settings);

}  // namespace holdfast::flow
