#include <algorithm>
#include <tuple>

#include "edge/settings.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

constexpr std::size_t places = 64;
constexpr const char* flood_ip = "198.51.100.66";

/// Small transaction tables. Bob and Carol are in a call, and Dave's phone answers nothing.
class Crowding : public Rules {
protected:
    Crowding() {
        for (Node* node : nodes) node->node_settings().transaction.max_transactions = places;
    }

    void set_the_scene(Node& hop, Node& daves_hop) {
        dave = &registered("dave", daves_hop);
        call.emplace(place_call(registered("bob", hop), registered("carol", hop)));
    }
    Phone& stranger_at(const std::string& ip, Node& hop, Transport transport) {
        Phone& phone = connect("mallory@m.example", hop, transport);
        const Address address{Ip::parse(ip).value(), world.internet.new_port()};
        phone.move_to(std::make_unique<Socket>(world, transport, hop.address(transport), address));
        return phone;
    }
    /// Sends more than a table holds over several flows, and closes each. Without `ip`, each has an address of its own.
    void flood(Node& hop, Transport transport, const std::function<void(Phone&)>& send, const std::string& ip = {}) {
        for (int flow = 0; flow < 12; ++flow) {
            Phone& phone = ip.empty() ? connect("mallory@m.example", hop, transport) : stranger_at(ip, hop, transport);
            for (int i = 0; i < 8; ++i) send(phone);
            wait(20ms);
            if (is_reliable(transport)) phone.link().close();
        }
        wait(20ms);
    }
    /// Dave's phone rings for the caller, who thereby has a dialog and its token.
    Dialog early_dialog(Phone& caller) {
        const Message invite = caller.invite(dave->aor);
        dave->reply(dave->expect("INVITE"), 180);
        return Dialog::as_caller(caller.response_to(invite, 180));
    }

    void expect_service_for_users() {
        for (Node* node : nodes) {
            EXPECT_LE(node->metric(R"(transactions{role="server"})"), places) << node->name();
            EXPECT_LE(node->metric(R"(transactions{role="client"})"), places) << node->name();
        }
        Phone& caller = call->caller;
        EXPECT_THAT(caller.register_flow(), IsResponse(200));
        EXPECT_THAT(call->hang_up(caller), IsResponse(200));
        EXPECT_THAT(place_call(caller, call->callee).hang_up(call->callee), IsResponse(200));

        caller.link().close();
        wait(1s);
        EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
        EXPECT_THAT(ep1.log(), Not(Contains(StartsWith("registrar down"))));
    }

    const std::array<Node*, 3> nodes{&ep1, &ep2, &registrar};
    const std::function<void(Phone&)> message_to_dave = [this](Phone& phone) {
        phone.send(phone.compose("MESSAGE", dave->aor));
    };
    Phone* dave = nullptr;
    std::optional<Call> call;
};

class CrowdingAt : public Crowding, public testing::WithParamInterface<std::tuple<bool, Transport>> {
protected:
    Node& hop = *first_hops.at(std::get<bool>(GetParam()) ? 0 : 1);
    const Transport transport = std::get<Transport>(GetParam());
};

INSTANTIATE_TEST_SUITE_P(, CrowdingAt,
                         testing::Combine(testing::Bool(), testing::Values(Transport::udp, Transport::tcp)),
                         [](const auto& each) {
                             return std::string{std::get<bool>(each.param) ? "edge_" : "registrar_"}.append(
                                 to_string(std::get<Transport>(each.param)));
                         });

TEST_P(CrowdingAt, RequestsForASilentPhoneCostUsersNothing) {
    set_the_scene(hop, ep2);
    flood(hop, transport, message_to_dave);
    expect_service_for_users();
}

TEST_P(CrowdingAt, NorDoRequestsInADialog) {
    set_the_scene(hop, ep2);
    Dialog dialog = early_dialog(connect("mallory@m.example", hop, transport));
    flood(hop, transport, [&](Phone& phone) { phone.send_in(dialog, "INFO"); });
    expect_service_for_users();
}

TEST_P(CrowdingAt, NorDoAnsweredRequestsFromAFlowThatHasMadeAPhoneRing) {
    set_the_scene(hop, ep2);
    Phone& stranger = connect("mallory@m.example", hop, transport);
    early_dialog(stranger);
    for (std::size_t i = 0; i < places; ++i) {
        stranger.send(stranger.compose("OPTIONS", "sip:example.com"));
        stranger.send(stranger.compose_invite("sip:nobody@example.com").text());  // as text, it draws no ACK
        wait(5ms);
    }
    expect_service_for_users();
}

TEST_P(CrowdingAt, NorDoBranchesThatBeginLongAfterTheirRequests) {
    for (int device = 0; device < 5; ++device) registered("dave", registrar);
    set_the_scene(hop, registrar);
    store.delay = 400ms;
    flood(hop, transport, message_to_dave);
    store.delay = 0s;
    wait(1s);
    expect_service_for_users();
}

TEST_P(CrowdingAt, NorDoLargeRequests) {
    constexpr std::size_t bytes = 1 << 20;
    for (Node* node : nodes) node->node_settings().transaction = {.max_bytes = bytes};
    set_the_scene(hop, ep2);
    const std::string body(50'000, 'x');
    for (int flow = 0; flow < 40; ++flow) {
        Phone& phone = connect("mallory@m.example", hop, transport);
        phone.send(phone.compose("MESSAGE", dave->aor, {}, body));
        wait(20ms);
        if (is_reliable(transport)) phone.link().close();
    }
    EXPECT_LE(hop.metric(R"(transactions{role="client"})"), bytes / 2 / body.size() + 1);
    expect_service_for_users();
}

TEST_P(CrowdingAt, APhoneThatHasReconnectedCanHangUpAndRegister) {
    set_the_scene(hop, ep2);
    flood(hop, transport, message_to_dave);
    call->caller.move_to(hop.connect(transport));
    EXPECT_THAT(call->hang_up(call->caller), IsResponse(200));
    EXPECT_THAT(call->caller.register_flow(), IsResponse(200));
}

TEST_P(CrowdingAt, OneAddressLeavesRoomForCallersFromOtherDomains) {
    set_the_scene(hop, hop);
    flood(hop, transport, message_to_dave, flood_ip);
    EXPECT_GT(hop.metric(R"(refusals_total{limit="transactions"})"), 0U);
    Phone& caller = connect("erin@e.example", hop, transport);
    EXPECT_THAT(place_call(caller, call->callee).hang_up(caller), IsResponse(200));
}

TEST_F(Crowding, AStrangerIsAStrangerAtTheEdgeThatDelivers) {
    ep1.node_settings().transaction = registrar.node_settings().transaction = {};
    set_the_scene(ep2, ep2);
    flood(ep1, Transport::tcp, message_to_dave);
    EXPECT_THAT(place_call(call->caller, call->callee).hang_up(call->callee), IsResponse(200));
    EXPECT_THAT(registrar.bindings("dave"), SizeIs(1));
}

TEST_F(Crowding, BehindAnotherVendorsEdgeAUserIsWhoeverAuthenticates) {
    set_the_scene(ep1, ep2);
    Phone& other_edge = core_peer(registrar, "mallory@m.example");
    for (std::size_t i = 0; i < 2 * places; ++i) {
        other_edge.send(other_edge.compose("MESSAGE", dave->aor, through_proxy()));
    }
    wait(20ms);
    deliver(core_peer(registrar, "alice"), call->callee.aor, call->callee, through_proxy());
    expect_service_for_users();
}

TEST_F(Crowding, ADialogThroughAnOpenRouteMakesNobodyAUser) {
    registrar.routes.push_back({.user_prefix = "9", .target = far.uri(), .authenticate = false});
    set_the_scene(registrar, registrar);
    Phone& stranger = connect("nobody", registrar);
    const Message invite = stranger.invite("sip:911@example.com");
    Phone& target = far.accept();
    target.reply(target.expect("INVITE"), 180);
    Dialog dialog = Dialog::as_caller(stranger.response_to(invite, 180));

    for (std::size_t i = 0; i < 2 * places; ++i) stranger.send_in(dialog, "INFO");
    wait(20ms);
    expect_service_for_users();
}

TEST_F(Crowding, WhatAnotherVendorsRegistrarRoutesToAnEdgeLeavesRoomForUsers) {
    set_the_scene(ep2, ep2);
    const Headers routed = through_proxy({}, {{"Route", path_of("dave")}});
    Phone& other_registrar = core_peer(ep2, "mallory@m.example");
    for (std::size_t i = 0; i < 2 * places; ++i) {
        other_registrar.send(other_registrar.compose("MESSAGE", dave->contact_uri, routed));
    }
    wait(20ms);
    EXPECT_GT(ep2.metric(R"(refusals_total{limit="transactions"})"), 0U);
    expect_service_for_users();
}

TEST_F(Crowding, ACallTakesTheOtherFlowWhenOneEdgeIsFull) {
    ep1.node_settings().transaction = registrar.node_settings().transaction = {};
    Phone& first = bob.register_through(ep1, RegId{1});
    bob.register_through(ep2, RegId{2});
    dave = &registered("dave", ep2);
    flood(ep1, Transport::tcp, message_to_dave);

    Phone& caller = connect("erin@e.example", ep1);
    EXPECT_THAT(place_call(caller, first).hang_up(caller), IsResponse(200));
    EXPECT_EQ(registrar.metric(R"(failovers_total{cause="congested"})"), 1U);
}

TEST_F(Crowding, AProviderGoesBeforeStrangers) {
    registrar.trunks.push_back({.name = "pstn",
                                .registrar = far.uri(),
                                .aor = "sip:account@far.example",
                                .deliver_to = "sip:carol@example.com",
                                .addresses = {*Cidr::parse(far.ip().to_string() + "/32")}});
    set_the_scene(registrar, registrar);
    flood(registrar, Transport::udp, message_to_dave);
    flood(registrar, Transport::udp, message_to_dave);
    Phone& provider = far.connect("caller", registrar, Transport::udp);
    EXPECT_THAT(place_call(provider, call->callee).hang_up(provider), IsResponse(200));
}

TEST_F(Crowding, HealthChecksAndCloseNoticesPassWhenUsersHaveTakenAllTheyMay) {
    ep1.node_settings().transaction = ep2.node_settings().transaction = {};
    set_the_scene(ep1, ep2);
    Phone& server = core_peer(registrar);
    for (std::size_t i = 0; i < 2 * places; ++i) message_to_dave(server);
    call->caller.link().close();
    wait(1s);
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
    EXPECT_TRUE(ep1.is_ready());
}

TEST_F(Crowding, ADatagramDrawsOneRefusalEvenIfItsSourceHasMadeAPhoneRing) {
    dave = &registered("dave", ep2);
    for (Node* hop : first_hops) {
        Phone& forged = connect("mallory@m.example", *hop, Transport::udp);
        early_dialog(forged);
        const Message invite = forged.compose_invite("sip:nobody@example.com");
        forged.send(invite.text());
        wait(10s);
        EXPECT_THAT(statuses_at(forged, invite), ElementsAre(480));
    }
}

}  // namespace
}  // namespace holdfast::test::sim
