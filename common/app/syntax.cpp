#include "common/app/syntax.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "common/proxy/locator.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::app {
namespace {

using FractionalSeconds = std::chrono::duration<double>;

std::string show_seconds(const Duration& duration) { return fmt::format("{}", FractionalSeconds(duration).count()); }

std::optional<double> parse_decimal(std::string_view text) {
    double value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc{} || stop != end || !std::isfinite(value)) return std::nullopt;
    return value;
}

/// RFC 3261 §25.1, and the underscores that container networks put in names.
bool is_host_name(std::string_view name) {
    if (name.empty() || name.size() > 253 || name.ends_with('.')) return false;
    std::string_view label;
    while (!name.empty()) {
        label = take_until(name, '.');
        const auto is_allowed = [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_'; };
        if (label.empty() || label.starts_with('-') || !std::ranges::all_of(label, is_allowed)) return false;
    }
    return !std::ranges::all_of(label, is_digit);
}

Result<std::string> parse_host(std::string_view text) {
    if (const auto ip = Ip::parse(text)) return ip->to_host();
    if (is_host_name(text)) return to_lower(text);
    return Error{"expected a host name, such as example.com, or an IP address"};
}

std::string as_sip_uri(std::string_view url) {
    const std::size_t scheme_end = url.find("://");
    if (scheme_end == std::string_view::npos) return std::string(url);
    std::string_view host_port = url.substr(scheme_end + 3);
    if (host_port.ends_with('/')) host_port.remove_suffix(1);
    return concat("sip:", host_port, ";transport=", url.substr(0, scheme_end));
}

Result<std::string> parse_next_hop(std::string_view url) {
    std::string text = as_sip_uri(url);
    const auto uri = sip::Uri::parse(text);
    const auto hop = uri ? proxy::NextHop::of(*uri) : std::nullopt;
    if (hop && hop->port != 0) return text;
    return Error{"expected tcp://, tls:// or udp:// and HOST:PORT, or a SIP URI such as sip:HOST;transport=tcp"};
}

}  // namespace

namespace syntax {

Syntax<std::string> text(std::string_view placeholder, Form form) {
    return {placeholder, [](std::string_view typed) { return std::string(typed); }, std::identity{}, form};
}

Syntax<bool> toggle() {
    const auto parse = [](std::string_view typed) -> Result<bool> {
        const std::string word = to_lower(typed);
        if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
        if (word == "false" || word == "no" || word == "off" || word == "0") return false;
        return Error{"expected true or false"};
    };
    return {"", parse, [](bool on) { return on ? "true" : "false"; }, Form::toggle};
}

Syntax<std::uint64_t> number(std::uint64_t least, std::uint64_t most) {
    const auto parse = [=](std::string_view typed) -> Result<std::uint64_t> {
        const auto value = parse_number<std::uint64_t>(typed);
        if (value && *value >= least && *value <= most) return *value;
        return Error{fmt::format("expected a whole number from {} to {}", least, most)};
    };
    return {"N", parse, [](std::uint64_t value) { return std::to_string(value); }, Form::number};
}

Syntax<Duration> seconds(Duration least, Duration most, Duration step) {
    const auto parse = [=](std::string_view typed) -> Result<Duration> {
        const FractionalSeconds value{parse_decimal(typed).value_or(-1)};
        if (value >= FractionalSeconds(least) && value <= FractionalSeconds(most)) {
            const auto duration = std::chrono::round<Duration>(value);
            if (duration % step == Duration::zero()) return duration;
        }
        return Error{fmt::format("expected a {}number of seconds from {} to {}", step == 1s ? "whole " : "",
                                 show_seconds(least), show_seconds(most))};
    };
    return {"S", parse, show_seconds, Form::number};
}

Syntax<Address> address(std::uint16_t default_port) {
    const auto parse = [=](std::string_view typed) -> Result<Address> {
        constexpr std::string_view localhost = "localhost:";
        const std::string numeric =
            typed.starts_with(localhost) ? concat("127.0.0.1:", typed.substr(localhost.size())) : std::string(typed);
        if (const auto address = Address::parse(numeric)) return *address;
        if (const auto ip = Ip::parse(typed); ip && default_port != 0) return Address{*ip, default_port};
        return Error{"expected an IP address and a port, such as 127.0.0.1:8080 or [::1]:8080"};
    };
    return {"HOST:PORT", parse, &Address::to_string};
}

Syntax<Cidr> cidr() {
    const auto parse = [](std::string_view typed) -> Result<Cidr> {
        if (const auto network = Cidr::parse(typed)) return *network;
        return Error{"expected an address or a network, such as 10.0.0.0/8 or fd00::/8"};
    };
    return {"CIDR", parse, &Cidr::to_string};
}

Syntax<std::string> host(std::string_view placeholder) { return {placeholder, parse_host, std::identity{}}; }

Syntax<std::string> next_hop() { return {"URL", parse_next_hop, std::identity{}}; }

}  // namespace syntax
}  // namespace holdfast::app
