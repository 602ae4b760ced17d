#pragma once

#include <string>
#include <string_view>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::http {

// Messages are stored as Wireshark's "exported PDUs", which name their protocol. Packets would be decoded by their
// ports, and so as TLS on 5061 and as anything at all on a port that a NAT chose.

/// The start of a pcap file.
std::string pcap_header();

struct Packet {
    WallTime time;
    Transport transport;
    Address source;
    Address destination;
    std::string_view message;
};

std::string pcap_record(const Packet& packet);

}  // namespace holdfast::http
