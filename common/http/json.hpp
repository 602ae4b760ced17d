#pragma once

#include <optional>
#include <string>

#include <nlohmann/json_fwd.hpp>

#include "common/base/time.hpp"
#include "common/http/exchange.hpp"

namespace holdfast::http {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8 become U+FFFD.
Response json_response(const Json& body, int status = 200);

/// Null for an empty text.
Json text_or_null(std::string_view text);

/// RFC 3339 in UTC, to the millisecond.
std::string format_time(WallTime time);

WallTime wall_now();
Instant steady_now();

}  // namespace holdfast::http
