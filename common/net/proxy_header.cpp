#include "common/net/proxy_header.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::net {
namespace {

constexpr std::string_view v1_signature = "PROXY ";
constexpr std::size_t v1_max_size = 107;
constexpr std::string_view v2_signature{"\r\n\r\n\0\r\nQUIT\n", 12};
constexpr ProxyHeader incomplete_header{.status = ProxyHeader::Status::incomplete};
constexpr ProxyHeader malformed_header{.status = ProxyHeader::Status::malformed};

std::optional<Ip> parse_v1_ip(std::string_view text, bool is_v6) {
    if (text.starts_with('[') || (text.find(':') != std::string_view::npos) != is_v6) return std::nullopt;
    return Ip::parse(text);
}

/// `PROXY TCP4 source destination source-port destination-port`, then CRLF.
ProxyHeader parse_v1(std::string_view bytes) {
    const std::size_t end = bytes.substr(0, v1_max_size).find("\r\n");
    if (end == std::string_view::npos) return bytes.size() < v1_max_size ? incomplete_header : malformed_header;
    ProxyHeader header{.status = ProxyHeader::Status::complete, .size = end + 2};

    std::string_view line = bytes.substr(v1_signature.size(), end - v1_signature.size());
    const std::string_view family = take_until(line, ' ');
    if (family == "UNKNOWN") return header;
    if (family != "TCP4" && family != "TCP6") return malformed_header;
    const auto source = parse_v1_ip(take_until(line, ' '), family == "TCP6");
    const auto destination = parse_v1_ip(take_until(line, ' '), family == "TCP6");
    const auto source_port = parse_number<std::uint16_t>(take_until(line, ' '));
    if (!source || !destination || !source_port || !parse_number<std::uint16_t>(line)) return malformed_header;
    header.source = Address{*source, *source_port};
    return header;
}

ProxyHeader parse_v2(std::string_view bytes) {
    constexpr unsigned local = 0x20, proxy = 0x21;
    constexpr unsigned unspecified = 0x00, tcp4 = 0x11, tcp6 = 0x21, unix_stream = 0x31;

    ByteReader reader{bytes.substr(v2_signature.size())};
    const auto command = reader.number(1);
    const auto family = reader.number(1);
    const auto length = reader.number(2);
    if (!reader.ok()) return incomplete_header;
    ProxyHeader header{.status = ProxyHeader::Status::complete, .size = v2_signature.size() + 4 + length};
    if ((command != local && command != proxy) || header.size > ProxyHeader::max_size) return malformed_header;
    if (bytes.size() < header.size) return incomplete_header;
    if (command == local || family == unspecified || family == unix_stream) return header;
    if (family != tcp4 && family != tcp6) return malformed_header;

    ByteReader block{reader.raw(length)};
    const std::size_t ip_size = family == tcp4 ? 4 : 16;
    const auto source = Ip::from_bytes(block.raw(ip_size));
    block.raw(ip_size);
    const auto source_port = static_cast<std::uint16_t>(block.number(2));
    block.number(2);
    if (!block.ok()) return malformed_header;
    header.source = Address{*source, source_port};
    return header;
}

}  // namespace

ProxyHeader ProxyHeader::parse(std::string_view bytes) {
    if (bytes.starts_with(v1_signature)) return parse_v1(bytes);
    if (bytes.starts_with(v2_signature)) return parse_v2(bytes);
    return v1_signature.starts_with(bytes) || v2_signature.starts_with(bytes) ? incomplete_header : malformed_header;
}

}  // namespace holdfast::net
