#include "common/flow/stun.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include <boost/crc.hpp>

#include "common/base/encoding.hpp"

namespace holdfast::flow {
namespace {

constexpr std::uint64_t binding_request = 0x0001;
constexpr std::uint64_t binding_success = 0x0101;
constexpr std::uint64_t binding_error = 0x0111;
constexpr std::uint64_t stun_cookie = 0x2112A442;
constexpr std::size_t stun_header_size = 20;

constexpr std::uint64_t error_code = 0x0009;
constexpr std::uint64_t unknown_attributes = 0x000A;
constexpr std::uint64_t xor_mapped_address = 0x0020;
constexpr std::uint64_t fingerprint = 0x8028;
constexpr std::size_t fingerprint_size = 8;
/// RFC 5389 §18.2: the attributes that must be understood. We need no credentials, so we may pass over them all.
constexpr std::array<std::uint64_t, 8> known_attributes{0x01, 0x06, 0x08, 0x09, 0x0A, 0x14, 0x15, 0x20};
constexpr std::size_t max_unknown_listed = 8;

struct Attributes {
    ByteWriter unknown;
    std::string_view masked_address;
    bool has_fingerprint = false;
};

std::size_t padding_after(std::size_t size) { return (4 - size % 4) % 4; }

/// RFC 5389 §15.5.
std::uint64_t fingerprint_of(std::string_view bytes) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum() ^ 0x5354554EU;
}

std::optional<Attributes> read_attributes(std::string_view message) {
    Attributes attributes;
    ByteReader reader{message.substr(stun_header_size)};
    while (!reader.rest().empty()) {
        const std::string_view before = message.substr(0, message.size() - reader.rest().size());
        const std::uint64_t type = reader.number(2);
        const std::string_view value = reader.raw(reader.number(2));
        reader.raw(padding_after(value.size()));
        if (!reader.ok()) return std::nullopt;

        if (type == fingerprint) {
            if (!reader.rest().empty() || ByteReader{value}.number(4) != fingerprint_of(before)) return std::nullopt;
            attributes.has_fingerprint = true;
        } else if (type == xor_mapped_address) {
            attributes.masked_address = value;
        } else if (type < 0x8000 && std::ranges::find(known_attributes, type) == known_attributes.end() &&
                   attributes.unknown.bytes().size() < 2 * max_unknown_listed) {
            attributes.unknown.number(type, 2);
        }
    }
    return attributes;
}

void add_attribute(ByteWriter& out, std::uint64_t type, std::string_view value) {
    out.number(type, 2).number(value.size(), 2).raw(value).raw(std::string(padding_after(value.size()), '\0'));
}

/// RFC 5389 §15.2: masks an address attribute's value, or unmasks it.
std::string toggle_mask(std::string value, std::string_view cookie_and_id) {
    for (std::size_t i = 2; i < std::min(value.size(), 4 + cookie_and_id.size()); ++i) {
        value[i] = static_cast<char>(value[i] ^ cookie_and_id[i < 4 ? i - 2 : i - 4]);
    }
    return value;
}

/// The message's type, if its header is sound.
std::optional<std::uint64_t> type_of(std::string_view datagram) {
    ByteReader header{datagram};
    const std::uint64_t type = header.number(2);
    if (header.number(2) + stun_header_size != datagram.size() || header.number(4) != stun_cookie) return std::nullopt;
    return type;
}

}  // namespace

std::optional<std::string> answer_stun(std::string_view datagram, const Address& source) {
    if (type_of(datagram) != binding_request) return std::nullopt;
    const std::optional<Attributes> request = read_attributes(datagram);
    if (!request) return std::nullopt;

    const std::string_view cookie_and_id = datagram.substr(4, 16);
    const bool is_understood = request->unknown.bytes().empty();
    ByteWriter body;
    if (is_understood) {
        ByteWriter address;
        address.number(source.ip.is_v6() ? 2 : 1, 2).number(source.port, 2).raw(source.ip.bytes());
        add_attribute(body, xor_mapped_address, toggle_mask(address.take(), cookie_and_id));
    } else {
        add_attribute(body, error_code, ByteWriter{}.number(4, 3).number(20, 1).raw("Unknown Attribute").bytes());
        add_attribute(body, unknown_attributes, request->unknown.bytes());
    }

    ByteWriter response;
    response.number(is_understood ? binding_success : binding_error, 2)
        .number(body.bytes().size() + (request->has_fingerprint ? fingerprint_size : 0), 2)
        .raw(cookie_and_id)
        .raw(body.bytes());
    if (request->has_fingerprint) {
        add_attribute(response, fingerprint, ByteWriter{}.number(fingerprint_of(response.bytes()), 4).bytes());
    }
    return response.take();
}

std::string write_stun_request(Random& random) {
    ByteWriter request;
    request.number(binding_request, 2).number(0, 2).number(stun_cookie, 4);
    return request.number(random.next(), 8).number(random.next(), 4).take();
}

std::optional<StunResponse> read_stun_response(std::string_view datagram, std::string_view request) {
    const std::optional<std::uint64_t> type = type_of(datagram);
    const std::string_view cookie_and_id = request.substr(4, 16);
    if ((type != binding_success && type != binding_error) || datagram.substr(4, 16) != cookie_and_id) {
        return std::nullopt;
    }
    const std::optional<Attributes> attributes = read_attributes(datagram);
    if (!attributes) return std::nullopt;
    return StunResponse{type == binding_error, toggle_mask(std::string{attributes->masked_address}, cookie_and_id)};
}

}  // namespace holdfast::flow
