#include "common/net/listener_url.hpp"

#include <algorithm>
#include <optional>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::net {
namespace {

struct HostAndPort {
    std::string_view host;
    std::optional<std::uint16_t> port;
};

Result<HostAndPort> split_host_and_port(std::string_view text) {
    const std::size_t host_end = text.starts_with('[') ? text.find(']') : 0;
    const std::size_t colon = text.find(':', host_end);
    if (colon == std::string_view::npos) return HostAndPort{text, std::nullopt};
    const std::string_view digits = text.substr(colon + 1);
    if (digits.find(':') != std::string_view::npos) return Error{"an IPv6 address needs brackets, as in [::1]:5060"};
    const auto port = parse_number<std::uint16_t>(digits);
    if (!port) return Error{concat("\"", digits, "\" is not a port from 0 to 65535")};
    return HostAndPort{text.substr(0, colon), port};
}

bool is_websocket(Transport transport) { return transport == Transport::ws || transport == Transport::wss; }

bool is_host_name(std::string_view host) {
    const auto is_allowed = [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '.' || c == '_'; };
    return std::ranges::all_of(host, is_allowed) && std::ranges::any_of(host, is_letter) && !host.starts_with('.') &&
           host.find("..") == std::string_view::npos;
}

Result<> read_bound_address(std::string_view text, Listener& listener) {
    if (text.ends_with('/')) text.remove_suffix(1);
    const auto parts = split_host_and_port(text);
    if (!parts) return parts.error();
    const auto ip = Ip::parse(parts->host);
    if (!ip) {
        return Error{concat("\"", parts->host, "\" is not an IP address; use 0.0.0.0 or [::] for every interface, ",
                            "and ?advertise= for a name")};
    }
    if (!parts->port && is_websocket(listener.transport)) {
        return Error{"a WebSocket listener needs a port"};
    }
    listener.address = {*ip, parts->port.value_or(default_port(listener.transport))};
    return {};
}

Result<> read_advertise(std::string_view value, Listener& listener) {
    if (!listener.advertised_host.empty()) return Error{"advertise is given twice"};
    const auto parts = split_host_and_port(value);
    if (!parts) return Error{concat("advertise: ", parts.error().message)};
    const auto ip = Ip::parse(parts->host);
    if ((ip ? !ip->is_unicast() : !is_host_name(parts->host)) || parts->port == 0) {
        return Error{concat("advertise needs the HOST or HOST:PORT at which peers reach us, not \"", value, "\"")};
    }
    listener.advertised_host = ip ? ip->to_host() : to_lower(parts->host);
    listener.advertised_port = parts->port.value_or(0);
    return {};
}

Result<> read_proxy_protocol(std::string_view value, Listener& listener) {
    if (!is_reliable(listener.transport)) return Error{"proxy-protocol is for connections, not for udp"};
    do {
        const std::string_view text = trim(take_until(value, ','));
        const auto network = Cidr::parse(text);
        if (!network) {
            return Error{
                concat("proxy-protocol needs the load balancer's network, like 10.0.0.0/24, not \"", text, "\"")};
        }
        listener.proxy_protocol.push_back(*network);
    } while (!value.empty());
    return {};
}

Result<> read_follow_via(std::string_view value, Listener& listener) {
    if (is_reliable(listener.transport)) return Error{"follow-via is only for udp"};
    listener.follow_via = value.empty() || value == "true" || value == "1";
    if (listener.follow_via || value == "false" || value == "0") return {};
    return Error{concat("follow-via is true or false, not \"", value, "\"")};
}

Result<> read_listener_option(std::string_view option, Listener& listener) {
    const std::string_view name = take_until(option, '=');
    const std::string value = percent_decode(option);
    if (name == "advertise") return read_advertise(value, listener);
    if (name == "proxy-protocol") return read_proxy_protocol(value, listener);
    if (name == "follow-via") return read_follow_via(value, listener);
    return Error{concat("unknown option \"", name, "\"; the options are advertise, proxy-protocol and follow-via")};
}

}  // namespace

Result<Listener> parse_listener(std::string_view url, Side side) {
    const std::size_t scheme_end = url.find("://");
    if (scheme_end == std::string_view::npos) return Error{"expected TRANSPORT://IP:PORT, as in tcp://0.0.0.0:5060"};
    const std::string_view scheme = url.substr(0, scheme_end);
    const auto transport = parse_transport(scheme);
    if (!transport) return Error{concat("unknown transport \"", scheme, "\"; use udp, tcp, tls, ws or wss")};
    if (side == Side::core && is_websocket(*transport)) {
        return Error{"the core side takes udp, tcp or tls, not WebSocket"};
    }

    Listener listener{.transport = *transport, .side = side};
    std::string_view rest = url.substr(scheme_end + 3);
    if (const auto read = read_bound_address(take_until(rest, '?'), listener); !read) return read.error();
    while (!rest.empty()) {
        if (const auto read = read_listener_option(take_until(rest, '&'), listener); !read) return read.error();
    }
    return listener;
}

std::string to_url(const Listener& listener) {
    return concat(to_string(listener.transport), "://", listener.address.to_string());
}

}  // namespace holdfast::net
