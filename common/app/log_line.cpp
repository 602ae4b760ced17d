#include "common/app/log_line.hpp"

#include <algorithm>
#include <array>

#include <fmt/chrono.h>

#include "common/app/quoting.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

/// RFC 3339, in UTC.
std::string timestamp(WallTime time) {
    const auto second = std::chrono::floor<Seconds>(time);
    return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(second.time_since_epoch().count()), (time - second) / 1ms);
}

std::string bounded(std::string_view value) {
    if (value.size() <= max_log_value) return std::string(value);
    const auto continues_character = [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) == 0x80; };
    std::size_t size = max_log_value;
    while (size > max_log_value - 3 && continues_character(value[size])) --size;
    return concat(value.substr(0, size), "...");
}

std::string as_text(std::string_view value) {
    const auto is_plain = [](char c) { return c > ' ' && c < '\x7f' && c != '"' && c != '\\' && c != '='; };
    return !value.empty() && std::ranges::all_of(value, is_plain) ? std::string(value) : in_quotes(value);
}

}  // namespace

std::string_view name_of(Level level) {
    constexpr std::array<std::string_view, 4> names{"debug", "info", "warning", "error"};
    return names[static_cast<std::size_t>(level)];
}

std::string log_line(LogFormat format, WallTime time, Level level, std::string_view event,
                     std::span<const LogField> fields) {
    if (format == LogFormat::text) {
        std::string line = concat(timestamp(time), " ", name_of(level), " ", event);
        for (const auto& [key, value] : fields) line += concat(" ", key, "=", as_text(bounded(value)));
        return line + '\n';
    }
    std::string line =
        concat(R"({"time":")", timestamp(time), R"(","level":")", name_of(level), R"(","event":)", in_quotes(event));
    for (const auto& [key, value] : fields) line += concat(",", in_quotes(key), ":", in_quotes(bounded(value)));
    return line + "}\n";
}

}  // namespace holdfast::app
