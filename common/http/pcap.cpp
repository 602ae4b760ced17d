#include "common/http/pcap.hpp"

#include "common/base/encoding.hpp"

namespace holdfast::http {
namespace {

constexpr std::uint32_t pcap_magic = 0xa1b2c3d4;  // with times in microseconds
constexpr std::uint32_t linktype_upper_pdu = 252;
constexpr std::size_t snapshot_length = 262'144;  // the longest record that Wireshark reads

/// The tags that precede an exported PDU.
enum class PduTag : std::uint8_t {
    end = 0,
    dissector = 12,
    ipv4_source = 20,
    ipv4_destination = 21,
    ipv6_source = 22,
    ipv6_destination = 23,
    port_type = 24,
    source_port = 25,
    destination_port = 26,
};
constexpr std::uint32_t tcp_ports = 2;
constexpr std::uint32_t udp_ports = 3;

void put_tag(ByteWriter& out, PduTag tag, std::string_view value) {
    out.number(static_cast<std::uint64_t>(tag), 2).number(value.size(), 2).raw(value);
}

void put_tag(ByteWriter& out, PduTag tag, std::uint32_t value) {
    put_tag(out, tag, ByteWriter().number(value, 4).bytes());
}

}  // namespace

std::string pcap_header() {
    ByteWriter out;
    out.number(pcap_magic, 4).number(2, 2).number(4, 2).number(0, 8);
    return out.number(snapshot_length, 4).number(linktype_upper_pdu, 4).take();
}

std::string pcap_record(const Packet& packet) {
    const auto& [time, transport, source, destination, message] = packet;
    ByteWriter pdu;
    put_tag(pdu, PduTag::dissector, std::string_view("sip\0", 4));
    put_tag(pdu, source.ip.is_v6() ? PduTag::ipv6_source : PduTag::ipv4_source, source.ip.bytes());
    put_tag(pdu, destination.ip.is_v6() ? PduTag::ipv6_destination : PduTag::ipv4_destination, destination.ip.bytes());
    put_tag(pdu, PduTag::port_type, is_reliable(transport) ? tcp_ports : udp_ports);
    put_tag(pdu, PduTag::source_port, source.port);
    put_tag(pdu, PduTag::destination_port, destination.port);
    put_tag(pdu, PduTag::end, "");
    pdu.raw(message);

    const auto kept = std::string_view(pdu.bytes()).substr(0, snapshot_length);
    const auto microseconds = static_cast<std::uint64_t>(time.time_since_epoch().count());
    ByteWriter out;
    out.number(microseconds / 1'000'000, 4).number(microseconds % 1'000'000, 4);
    return out.number(kept.size(), 4).number(pdu.bytes().size(), 4).raw(kept).take();
}

}  // namespace holdfast::http
