#include "common/base/address.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <initializer_list>
#include <vector>

#include <arpa/inet.h>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t ipv4_size = 4;
constexpr std::size_t ipv6_size = 16;

/// RFC 5954 §4.1: four decimal octets without leading zeros.
std::optional<Ip> parse_ipv4(std::string_view text) {
    std::array<char, ipv4_size> octets{};
    std::size_t at = 0;
    for (char& octet : octets) {
        if (at > 0 && (at == text.size() || text[at++] != '.')) return std::nullopt;
        const std::size_t start = at;
        int value = 0;
        while (at < text.size() && at - start < 3 && is_digit(text[at])) value = value * 10 + (text[at++] - '0');
        if (at == start || value > 255 || (text[start] == '0' && at - start > 1)) return std::nullopt;
        octet = static_cast<char>(value);
    }
    if (at != text.size()) return std::nullopt;
    return Ip::from_bytes({octets.data(), octets.size()});
}

std::optional<Ip> parse_ipv6(std::string_view text) {
    if (text.size() > INET6_ADDRSTRLEN || text.find('\0') != std::string_view::npos) return std::nullopt;
    std::string terminated{text};
    // RFC 5118 §4.10: a fault in RFC 3261's grammar puts a third colon before an embedded IPv4 address.
    if (const auto at = text.find(":::"); at != std::string_view::npos && parse_ipv4(text.substr(at + 3))) {
        terminated.erase(at, 1);
    }
    std::array<char, ipv6_size> bytes{};
    if (inet_pton(AF_INET6, terminated.c_str(), bytes.data()) != 1) return std::nullopt;
    return Ip::from_bytes({bytes.data(), bytes.size()});
}

std::uint8_t bit_count(const Ip& ip) { return static_cast<std::uint8_t>(ip.bytes().size() * 8); }

std::vector<Cidr> known_networks(std::initializer_list<std::string_view> texts) {
    std::vector<Cidr> networks;
    for (const std::string_view text : texts) networks.push_back(Cidr::parse(text).value());
    return networks;
}

/// The IPv4 address that a gateway would deliver to, for an IPv6 address that only wraps one.
std::optional<Ip> wrapped_ipv4(const Ip& ip) {
    // NAT64 (RFC 6052), IPv4-compatible (RFC 4291) and IPv4-translated (RFC 2765).
    static const auto at_the_end = known_networks({"64:ff9b::/96", "::/96", "::ffff:0:0:0/96"});
    static const auto six_to_four = known_networks({"2002::/16"});
    if (any_contains(at_the_end, ip)) return Ip::from_bytes(ip.bytes().substr(ipv6_size - ipv4_size));
    if (any_contains(six_to_four, ip)) return Ip::from_bytes(ip.bytes().substr(2, ipv4_size));
    return std::nullopt;
}

}  // namespace

std::optional<Ip> Ip::parse(std::string_view text) {
    if (text.starts_with('[') && text.ends_with(']')) return parse_ipv6(text.substr(1, text.size() - 2));
    if (const auto ip = parse_ipv4(text)) return ip;
    return text.find(':') == std::string_view::npos ? std::nullopt : parse_ipv6(text);
}

std::optional<Ip> Ip::from_bytes(std::string_view bytes) {
    if (bytes.size() != ipv4_size && bytes.size() != ipv6_size) return std::nullopt;
    Ip ip;
    std::ranges::copy_backward(bytes, ip.bytes_.end());
    return ip;
}

std::string_view Ip::bytes() const {
    return std::string_view{bytes_.data(), bytes_.size()}.substr(is_v6() ? 0 : ipv6_size - ipv4_size);
}

bool Ip::is_v6() const {
    static constexpr Ip ipv4;
    return std::memcmp(bytes_.data(), ipv4.bytes_.data(), ipv6_size - ipv4_size) != 0;
}

bool Ip::is_unspecified() const { return bytes().find_first_not_of('\0') == std::string_view::npos; }

bool Ip::is_loopback() const {
    static const Ip ipv6_loopback = parse("::1").value();
    return is_v6() ? *this == ipv6_loopback : bytes().front() == 127;
}

bool Ip::is_internal() const {
    // From the special-purpose registries of RFC 6890. Linux delivers what is sent to 0.0.0.0 or :: to this host.
    static const auto internal =
        known_networks({"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12",
                        "192.0.0.0/24", "192.168.0.0/16", "::/127", "64:ff9b:1::/48", "fc00::/7", "fe80::/9"});
    return any_contains(internal, *this) || any_contains(internal, wrapped_ipv4(*this).value_or(*this));
}

bool Ip::is_unicast() const {
    static const auto no_single_host = known_networks({"0.0.0.0/8", "224.0.0.0/3", "::", "ff00::/8"});
    return !any_contains(no_single_host, *this);
}

std::string Ip::to_string() const {
    std::array<char, INET6_ADDRSTRLEN> text{};
    if (is_v6()) return inet_ntop(AF_INET6, bytes_.data(), text.data(), text.size());
    char* end = text.data();
    for (const char octet : bytes()) {
        end = std::to_chars(end, end + 3, static_cast<unsigned char>(octet)).ptr;
        *end++ = '.';
    }
    return {text.data(), end - 1};
}

std::string Ip::to_host() const { return is_v6() ? concat("[", to_string(), "]") : to_string(); }

std::optional<Address> Address::parse(std::string_view text) {
    const std::size_t colon = text.rfind(':');
    if (colon == std::string_view::npos) return std::nullopt;
    const std::string_view host = text.substr(0, colon);
    const auto ip = host.starts_with('[') ? Ip::parse(host) : parse_ipv4(host);
    const auto port = parse_number<std::uint16_t>(text.substr(colon + 1));
    if (!ip || !port) return std::nullopt;
    return Address{*ip, *port};
}

std::string Address::to_string() const { return concat(ip.to_host(), ":", std::to_string(port)); }

std::optional<Cidr> Cidr::parse(std::string_view text) {
    const std::size_t slash = text.find('/');
    const auto ip = Ip::parse(text.substr(0, slash));
    if (!ip) return std::nullopt;
    if (slash == std::string_view::npos) return Cidr{*ip, bit_count(*ip)};

    const bool is_mapped = !ip->is_v6() && text.find(':') != std::string_view::npos;
    const int mapping_bits = is_mapped ? 96 : 0;
    const auto prefix = parse_number<std::uint8_t>(text.substr(slash + 1));
    if (!prefix || *prefix < mapping_bits || *prefix - mapping_bits > bit_count(*ip)) return std::nullopt;
    return Cidr{*ip, static_cast<std::uint8_t>(*prefix - mapping_bits)};
}

bool Cidr::contains(const Ip& other) const {
    const std::string_view ours = ip.bytes();
    const std::string_view theirs = other.bytes();
    const std::size_t whole_bytes = prefix / 8U;
    if (ours.size() != theirs.size() || !theirs.starts_with(ours.substr(0, whole_bytes))) return false;
    if (whole_bytes >= ours.size()) return true;
    return static_cast<unsigned char>(ours[whole_bytes] ^ theirs[whole_bytes]) >> (8U - prefix % 8U) == 0;
}

std::string Cidr::to_string() const { return concat(ip.to_string(), "/", std::to_string(prefix)); }

bool any_contains(std::span<const Cidr> networks, const Ip& ip) {
    return std::ranges::any_of(networks, [&](const Cidr& network) { return network.contains(ip); });
}

std::size_t hash_value(const Ip& ip) { return stable_hash(ip.bytes()); }

std::size_t hash_value(const Address& address) { return stable_hash(address.ip.bytes(), address.port); }

}  // namespace holdfast
