#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace holdfast {

/// An IPv4 or IPv6 address. An IPv4-mapped IPv6 address is the IPv4 address. The default is 0.0.0.0.
class Ip {
public:
    /// Accepts IPv6 with or without brackets. Refuses IPv4 with leading zeros, which some read as octal.
    static std::optional<Ip> parse(std::string_view text);
    /// From 4 or 16 bytes in network order.
    static std::optional<Ip> from_bytes(std::string_view bytes);

    std::string_view bytes() const;
    /// What limits count as one source: an IPv4 address, or an IPv6 /64, all of which one host can use.
    std::string_view source_bytes() const { return bytes().substr(0, 8); }

    bool is_v6() const;
    bool is_unspecified() const;
    bool is_loopback() const;
    /// Not on the public Internet: loopback, link-local, private, shared (RFC 6598), or such an IPv4 address inside a
    /// NAT64 or 6to4 one.
    bool is_internal() const;
    /// Names one host: not unspecified, multicast, broadcast or reserved.
    bool is_unicast() const;

    /// Without brackets, as in `received`.
    std::string to_string() const;
    /// With brackets around IPv6, as in a URI.
    std::string to_host() const;

    auto operator<=>(const Ip&) const = default;

private:
    std::array<char, 16> bytes_{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, '\xff', '\xff'};
};

struct Address {
    Ip ip;
    std::uint16_t port = 0;

    /// `192.0.2.1:5060` or `[2001:db8::1]:5060`.
    static std::optional<Address> parse(std::string_view text);
    std::string to_string() const;
    auto operator<=>(const Address&) const = default;
};

struct Cidr {
    Ip ip;
    std::uint8_t prefix = 0;

    /// A bare address is a network of one.
    static std::optional<Cidr> parse(std::string_view text);
    /// Never true across families: `::/0` holds no IPv4 address.
    bool contains(const Ip& other) const;
    std::string to_string() const;
    bool operator==(const Cidr&) const = default;
};

bool any_contains(std::span<const Cidr> networks, const Ip& ip);

std::size_t hash_value(const Ip& ip);
std::size_t hash_value(const Address& address);

}  // namespace holdfast
