#include "proto-tests/scenarios/sim/wire.hpp"

#include <fmt/core.h>

#include "proto-tests/scenarios/sim/socket.hpp"

namespace holdfast::test::sim {
namespace {

bool is_of_interest(const Packet& packet) {
    const std::string& text = packet.bytes;
    if (text.find("SIP/2.0") == std::string::npos) return false;
    if (text.find(" OPTIONS\r\n") == std::string::npos) return true;
    // The test phone's branches start with a "t", and all that a node relays has two Vias.
    return text.find("branch=z9hG4bKt0") != std::string::npos || text.find("branch=") != text.rfind("branch=");
}

}  // namespace

Place::Place(const Host& host) : address(host.place()) {}

Place::Place(Phone& phone) : Place(flow_of(phone)) {}

std::vector<Message> Wire::between(const Place& a, const Place& b) {
    return messages([&](const Packet& p) { return (a.has(p.from) && b.has(p.to)) || (b.has(p.from) && a.has(p.to)); });
}

std::vector<Message> Wire::sent(const Place& from, const Place& to) {
    return messages([&](const Packet& packet) { return from.has(packet.from) && to.has(packet.to); });
}

std::vector<Message> Wire::sent_to(const Place& to) {
    return messages([&](const Packet& packet) { return to.has(packet.to); });
}

std::vector<Message> Wire::messages(const std::function<bool(const Packet&)>& is_wanted) {
    std::vector<Message> found;
    for (const Packet& packet : packets()) {
        if (is_wanted(packet) && is_of_interest(packet)) found.emplace_back(packet.bytes);
    }
    return found;
}

const std::vector<Packet>& Wire::packets() {
    scheduler_.settle();
    return packets_;
}

const std::vector<Dial>& Wire::dials() {
    scheduler_.settle();
    return dials_;
}

void Wire::clear() {
    scheduler_.settle();
    packets_.clear();
    dials_.clear();
}

std::string Wire::chart(std::size_t lines) const {
    std::string text;
    for (auto packet = packets_.rbegin(); packet != packets_.rend() && lines > 0; ++packet) {
        if (!is_of_interest(*packet)) continue;
        const std::chrono::duration<double> time = packet->time.time_since_epoch();
        text.insert(0, fmt::format("{:.3f} {:>19} > {:<19} {:.60} ({})\n", time.count(), packet->from.to_string(),
                                   packet->to.to_string(), packet->bytes.substr(0, packet->bytes.find('\r')),
                                   Message{packet->bytes}.header("CSeq")));
        --lines;
    }
    return text;
}

void Wire::record(Transport transport, const Address& from, const Address& to, std::string_view bytes) {
    if (is_recording) packets_.push_back({scheduler_.now(), transport, from, to, std::string{bytes}});
}

void Wire::record_dial(const Flow& flow, const std::string& tls_name) {
    if (is_recording) dials_.push_back({scheduler_.now(), flow, tls_name});
}

}  // namespace holdfast::test::sim
