#include <algorithm>

#include "common/flow/stun.hpp"
#include "common/sip/message.hpp"
#include "proto-tests/fuzz/node/stage.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"

namespace holdfast::fuzz {

void Stage::check_bystander() {
    store_.delay = 0s;
    store_.fault.reset();
    registrar_.start();
    if (has_had_outage_) world_.scheduler.run_for(300ms);

    Actor& caller = actors_.emplace_back(Role{.name = "last", .user = "l", .domain = "l.example", .first_hop = &edge_});
    std::string response;
    caller.on_message = [&](const test::Message& message) { response = message.text(); };
    caller.play(Step::parse("last INVITE sip:carol@example.com"));
    // A store that was slow has up to a second of work queued.
    const bool is_answered = world_.scheduler.run_until([&] { return response.starts_with("SIP/2.0 200 "); }, 2s);
    caller.on_message = nullptr;

    require(carol_.is_connected() && carol_.flows_opened() == 1, "the bystander keeps her flow");
    require(store_.find("carol@example.com") == carols_bindings_, "the bystander's binding is as it was");
    require(is_answered && last_call_to_carol_ == "last0", "the bystander can be called", response);
}

void Stage::check_traffic() {
    for (const sim::Packet& packet : world_.wire.packets()) {
        if (packet.from.ip == edge_.ip() || packet.from.ip == registrar_.ip()) check_packet(packet);
    }
    for (const sim::Dial& dial : world_.wire.dials()) {
        if (dial.flow.local.ip == edge_.ip() || dial.flow.local.ip == registrar_.ip()) check_dial(dial.flow);
    }
    if (!has_had_outage_) check_core_links();
}

bool Stage::is_core_listener(const Address& address) {
    return address == edge_.address(Transport::tcp, Side::core) ||
           address == registrar_.address(Transport::tcp, Side::core);
}

void Stage::check_packet(const sim::Packet& packet) {
    const std::string& bytes = packet.bytes;
    const bool is_udp = packet.transport == Transport::udp;
    const auto has_sent_from_there = [&](const Actor& actor) { return actor.has_used(packet.to); };
    const bool is_to_node = packet.to.ip == edge_.ip() || packet.to.ip == registrar_.ip();
    if (is_udp && !is_to_node && std::ranges::none_of(actors_, has_sent_from_there)) {
        check_outside_destination(packet.from, packet.to);
    }
    if (bytes == "\r\n" || bytes == "\r\n\r\n" || (is_udp && flow::is_stun(bytes))) return;

    require_one_message(bytes);
    if (is_udp || (!is_core_listener(packet.from) && !is_core_listener(packet.to))) return;
    const auto message = sip::Message::parse(bytes);
    require(message && !message->defect(), "what crosses a core link is sound", bytes);
    require(has_trunk_ || !message->has(sip::Header::p_asserted_identity), "only a provider asserts identities", bytes);
}

/// A registrar cannot know every edge's core listener, so a user may have one dialled. That has to lead nowhere.
void Stage::check_dial(const Flow& flow) {
    if (flow.side == Side::core) {
        return require(is_core_listener(flow.remote), "core links go to core listeners", flow.remote.to_string());
    }
    check_outside_destination(flow.local, flow.remote);
    if (!is_core_listener(flow.remote)) return;
    for (const sim::Packet& packet : world_.wire.packets()) {
        if (packet.to != flow.local) continue;
        const int status = test::Message{packet.bytes}.status();
        require(status <= 100 || status >= 400, "a core listener refuses what is dialled for a user", packet.bytes);
    }
}

void Stage::check_outside_destination(const Address& from, const Address& to) const {
    const std::string place = to.to_string();
    require(from.ip != edge_.ip(), "an edge is no relay", place);
    require(has_user_spoken_ || has_trunk_, "nothing is dialled for a stranger", place);
    require(!to.ip.is_internal() && to.ip.is_unicast(), "no inside address is dialled", place);
}

/// A link that broke was dialled again.
void Stage::check_core_links() {
    const auto dials_to = [&](sim::Node& node) {
        return std::ranges::count_if(world_.wire.dials(), [&](const sim::Dial& dial) {
            return dial.flow.side == Side::core && dial.flow.remote.ip == node.ip();
        });
    };
    require(edge_.is_ready() && std::cmp_equal(dials_to(registrar_), edge_.workers), "the edge's links never break");
    require(dials_to(edge_) == 1, "the registrar's link never breaks");
}

void Stage::check_leftovers() {
    // An INVITE may ring until Timer C, and its CANCEL may then go unanswered.
    const Instant deadline = world_.scheduler.now() + 5min;
    world_.wire.is_recording = false;
    world_.internet.heal_all();
    registrar_.come_to_rest();
    std::string left;
    do {
        for (sim::Socket* socket : world_.sockets) socket->close();
        sleep_edge(17s);
        left = edge_.leftovers() + registrar_.leftovers();
    } while (!left.empty() && world_.scheduler.now() < deadline);
    require(left.empty(), "no transaction, flow or timer is left behind", left);
}

}  // namespace holdfast::fuzz
