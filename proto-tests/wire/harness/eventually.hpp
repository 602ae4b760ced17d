#pragma once

#include <functional>

#include "common/base/time.hpp"

namespace holdfast::test {

/// Long enough for a loaded machine. Only a failing test ever waits this long.
inline constexpr Duration generous = 20s;
/// How long a test watches for what must not happen.
inline constexpr Duration a_moment = 300ms;

Instant real_now();

/// Asks again and again; whether the condition came true in time.
bool eventually(const std::function<bool()>& condition, Duration timeout = generous);

}  // namespace holdfast::test
