#include "common/http/json.hpp"

#include <fmt/chrono.h>
#include <nlohmann/json.hpp>

namespace holdfast::http {
namespace {

std::string_view title_of(int status) {
    switch (status) {
        case 400: return "Bad Request";
        case 401: return "Unauthorized";
        case 403: return "Forbidden";
        case 404: return "Not Found";
        case 405: return "Method Not Allowed";
        case 409: return "Conflict";
        case 413: return "Content Too Large";
        case 431: return "Request Header Fields Too Large";
        case 503: return "Service Unavailable";
        default: return "Internal Server Error";
    }
}

}  // namespace

Response json_response(const Json& body, int status) {
    return {status, "application/json", body.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n'};
}

Response problem(int status, std::string_view detail) {
    auto response = json_response({{"title", title_of(status)}, {"status", status}, {"detail", detail}}, status);
    response.content_type = "application/problem+json";
    if (status == 503) response.headers.emplace_back("Retry-After", "1");
    return response;
}

Json text_or_null(std::string_view text) { return text.empty() ? Json() : Json(text); }

std::string format_time(WallTime time) {
    const auto whole = std::chrono::floor<Seconds>(time);
    return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(whole.time_since_epoch().count()), (time - whole) / 1ms);
}

WallTime wall_now() { return std::chrono::floor<Duration>(std::chrono::system_clock::now()); }

Instant steady_now() { return std::chrono::floor<Duration>(std::chrono::steady_clock::now()); }

}  // namespace holdfast::http
