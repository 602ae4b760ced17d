#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "common/base/log.hpp"
#include "common/base/time.hpp"

namespace holdfast::app {

enum class LogFormat { text, json };

/// A longer value is cut, and ends with `...`.
constexpr std::size_t max_log_value = 512;

std::string_view name_of(Level level);

/// One line, with its line feed. Whatever bytes a value holds, it cannot end the line or pass for another field.
///
///     2025-01-31T12:00:00.000Z warning authentication failed peer=192.0.2.1:5060 reason="wrong password"
///     {"time":"2025-01-31T12:00:00.000Z","level":"warning","event":"authentication failed","peer":"192.0.2.1:5060"}
std::string log_line(LogFormat format, WallTime time, Level level, std::string_view event,
                     std::span<const LogField> fields);

}  // namespace holdfast::app
