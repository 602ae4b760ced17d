#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace holdfast::app {

/// The name that `typed` is most likely a slip of the keyboard for. Letter case, and `_` for `-`, count for nothing.
std::optional<std::string_view> near_miss(std::string_view typed, std::span<const std::string_view> names);

/// A near miss, or else the one name that holds what was typed, such as `tls-cert` for `cert`.
std::optional<std::string_view> best_guess(std::string_view typed, std::span<const std::string_view> names);

/// `; did you mean "flow-timer"?`, or nothing without a guess. `prefix` goes before the name.
std::string did_you_mean(std::optional<std::string_view> guess, std::string_view prefix = {});

std::string to_upper(std::string_view text);

/// `a, b or c`.
std::string either_of(std::span<const std::string_view> words);

}  // namespace holdfast::app
