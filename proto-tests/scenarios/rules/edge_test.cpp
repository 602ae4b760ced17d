#include "common/base/encoding.hpp"
#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

using EdgeProxy = Rules;   // RFC 5626 §5
using KeepAlives = Rules;  // §3.5, §5.4 and §8

TEST_F(EdgeProxy, AsFirstHopAddsOnePathWithATokenAndOb) {
    bob.register_through(ep1);
    const auto path = wire.sent(ep1, registrar).back().values("Path");
    ASSERT_THAT(path, ElementsAre(AllOf(HasParam("ob"), HasParam("lr"))));
    EXPECT_EQ(host_port_of(path[0]), ep1.address(Transport::tcp, Side::core).to_string());
    EXPECT_NE(user_of(path[0]), "");
}

TEST_F(EdgeProxy, BehindAnotherProxyAddsItsPathWithoutOb) {
    const std::string theirs = "<sip:flow7@proxy.example;lr;ob>";
    Phone& proxy = registered("bob", ep1, Transport::tcp, through_proxy(theirs));
    EXPECT_THAT(wire.sent(ep1, registrar).back().values("Path"), ElementsAre(Not(HasParam("ob")), theirs));
    EXPECT_THAT(deliver(alice, proxy.aor, proxy).values("Route"), ElementsAre(theirs));
}

TEST_F(EdgeProxy, AFlowKeepsItsTokenAndALaterOneFromTheSameAddressGetsAnother) {
    const Address nat = *Address::parse("198.51.100.1:4000");
    Phone phone{"bob", std::make_unique<Socket>(world, Transport::tcp, ep1.address(), nat)};
    const std::string first = phone.register_flow().header("Path");
    EXPECT_EQ(phone.register_flow().header("Path"), first);

    phone.link().close();
    phone.move_to(std::make_unique<Socket>(world, Transport::tcp, ep1.address(), nat));

    EXPECT_NE(phone.register_flow().header("Path"), first);
    EXPECT_THAT(core_peer(ep1).request("MESSAGE", phone.contact_uri, {{"Route", first}}), IsResponse(430));
}

TEST_F(EdgeProxy, RemovesItsRouteAndSendsDownTheTokensFlowWithOrWithoutOb) {
    Phone& phone = bob.register_through(ep1);
    Phone& other = carol.register_through(ep1);
    const std::string path = path_of("bob");
    for (const std::string& route : {path, path.substr(0, path.find(";ob")) + ">"}) {
        EXPECT_THAT(deliver(core_peer(ep1), other.contact_uri, phone, {{"Route", route}}), Not(HasHeader("Route")));
    }
    EXPECT_THAT(requests_at(other), IsEmpty());
}

TEST_F(EdgeProxy, RemovesItsRouteWithoutATokenAndRoutesNormally) {
    Phone& callee = bob.register_through(ep2);
    deliver(connect("carol", ep1), callee.aor, callee, {{"Route", "<sip:" + ep1.address().to_string() + ";lr>"}});
    EXPECT_THAT(wire.sent(ep1, registrar), AllOf(Contains(IsRequest("MESSAGE")), Each(Not(HasHeader("Route")))));
}

TEST_F(EdgeProxy, RecordRoutesAnIncomingDialogWithTheTokenAndWithoutOb) {
    Call call = place_call(alice, bob.register_through(ep1));
    const std::string top = call.invite.values("Record-Route").front();
    EXPECT_EQ(user_of(top), user_of(path_of("bob")));
    EXPECT_THAT(top, Not(HasParam("ob")));
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
}

TEST_F(EdgeProxy, RecordRoutesAnOutgoingDialogWithTheTokenWithOrWithoutOb) {
    Phone& caller = carol.register_through(ep1);
    Phone& callee = bob.register_through(ep2);
    for (const std::string ob : {";ob", ""}) {
        const Message invite = caller.invite(callee.aor, {{"Contact", "<" + caller.contact_uri + ob + ">"}});
        Call call = answer_call(caller, invite, callee);
        EXPECT_EQ(user_of(call.caller_dialog.route_set.front()), user_of(path_of("carol")));
        EXPECT_THAT(call.hang_up(callee), IsResponse(200));
    }
}

TEST_F(EdgeProxy, TellsOutgoingFromIncomingByTheSideSoAReconnectedPhoneCanHangUp) {
    Phone& phone = bob.register_through(ep1);
    Call call = place_call(alice, phone);
    const auto old_flow = phone.move_to(ep1.connect());
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));
}

TEST_F(EdgeProxy, ATamperedTokenGets403FromEitherSide) {
    Phone& phone = bob.register_through(ep1);
    const Headers route{{"Route", tampered(path_of("bob"))}};
    EXPECT_THAT(core_peer(ep1).request("MESSAGE", phone.contact_uri, route), IsResponse(403));
    EXPECT_THAT(connect("eve@e.example", ep1).request("MESSAGE", phone.aor, route), IsResponse(403));
    EXPECT_THAT(requests_at(phone), IsEmpty());
}

TEST_F(EdgeProxy, AClosedFlowGets430) {
    Phone& phone = bob.register_through(ep1);
    const Headers route{{"Route", path_of("bob")}};
    Phone& core = core_peer(ep1);
    const Message pending = core.send(core.compose("MESSAGE", phone.contact_uri, route));
    phone.expect("MESSAGE");
    phone.link().close();
    EXPECT_THAT(core.response_to(pending), IsResponse(430));
    EXPECT_THAT(core.request("MESSAGE", phone.contact_uri, route), IsResponse(430));
}

TEST_F(EdgeProxy, ATokenFromBeforeARestartGets430WithOrWithoutTheKeys) {
    bob.register_through(ep1);
    const std::string old = path_of("bob");
    for (const Keys keys : {Keys::kept, Keys::lost}) {
        ep1.reboot(keys);
        Phone& newcomer = registered("carol", ep1);  // connections are numbered from the start again
        EXPECT_THAT(core_peer(ep1).request("MESSAGE", newcomer.aor, {{"Route", old}}), IsResponse(430));
        EXPECT_THAT(core_peer(ep1).request("MESSAGE", newcomer.aor, {{"Route", tampered(old)}}),
                    IsResponse(keys == Keys::kept ? 403 : 430));
    }
}

TEST_F(EdgeProxy, ALiveFlowOutlastsKeyRotations) {
    Phone& phone = bob.register_through(ep1);
    for (int i = 0; i < 3; ++i) {
        ep1.rotate_keys();
        deliver(alice, phone.aor, phone);
    }
}

TEST_F(EdgeProxy, AddsPathToSupportedForStrictRegistrars) {
    registered("bob", ep1, Transport::tcp, {{"Supported", "timer"}});
    EXPECT_THAT(wire.sent(ep1, registrar).back().values("Supported"), ElementsAre("timer", "path"));
}

TEST_F(KeepAlives, APingGetsOnePongAtOnceOnEveryKindOfConnection) {
    for (Node* hop : first_hops) {
        for (const Transport transport : {Transport::tcp, Transport::tls, Transport::ws, Transport::wss}) {
            Phone& phone = connect("bob", *hop, transport);
            phone.patience = 10ms;
            EXPECT_TRUE(phone.ping());
            settle();
            EXPECT_EQ(phone.pongs(), 1U);
        }
    }
}

TEST_F(KeepAlives, TheFirstHopOffersFlowTimerOnlyWithRequireOutbound) {
    ep1.node_settings().flow.flow_timer = 90s;
    EXPECT_THAT(connect("bob", ep1).register_flow(), HasHeader("Flow-Timer", "90"));
    EXPECT_THAT(wire.sent(registrar, ep1), Each(Not(HasHeader("Flow-Timer"))));
    EXPECT_THAT(connect("bob", registrar).register_flow(), HasHeader("Flow-Timer", "120"));
    for (Node* hop : first_hops) {
        EXPECT_THAT(connect("bob", *hop, Transport::udp).register_flow(), HasHeader("Flow-Timer", "25"));
        EXPECT_THAT(connect("bob", *hop).register_flow({{"Supported", "path"}}),
                    AllOf(IsResponse(200), Not(HasHeader("Flow-Timer"))));
        EXPECT_THAT(connect("bob", *hop).register_flow(through_proxy("<sip:f@proxy.example;lr;ob>")),
                    AllOf(HasHeader("Require", "outbound"), Not(HasHeader("Flow-Timer"))));
    }
}

TEST_F(KeepAlives, ASilentFlowIsGivenLongerThanFlowTimer) {
    for (Node* hop : first_hops) {
        Phone& phone = registered("bob", *hop);
        phone.answers_probes = false;
        EXPECT_FALSE(phone.is_closed_within(129s));
        EXPECT_TRUE(phone.is_closed_within(2s));
    }
}

TEST_F(KeepAlives, StunIsAnsweredOnTheSipPortOverUdpAndCrlfIsNot) {
    const std::string id = "2112a442000102030405060708090a0b";
    for (Node* hop : first_hops) {
        Socket socket{world, Transport::udp, hop->address(Transport::udp), Address::parse("198.51.100.1:8466")};
        socket.send("\r\n\r\n");
        socket.send(*from_hex("00010000" + id));
        EXPECT_EQ(to_hex(socket.receive(1s).value()), "0101000c" + id + "0020000800010000e721c043");
        EXPECT_FALSE(socket.receive(5min));
    }
}

TEST_F(KeepAlives, StunIsNotAnsweredOnAConnection) {
    for (Node* hop : first_hops) {
        const auto socket = hop->connect();
        socket->send(*from_hex("000100002112a442000102030405060708090a0b"));
        EXPECT_FALSE(socket->receive(1min));
    }
}

TEST_F(KeepAlives, AUdpPhoneIsProbedWithOptionsAndNeverWithStunOrCrlf) {
    Phone& phone = bob.register_through(ep1, {}, Transport::udp);
    wire.clear();
    wait(2min);
    std::vector<std::string> sent;
    for (const Packet& packet : wire.packets()) {
        if (Place{phone}.has(packet.to)) sent.push_back(packet.bytes);
    }
    EXPECT_THAT(sent, AllOf(SizeIs(4), Each(StartsWith("OPTIONS "))));
}

}  // namespace
}  // namespace holdfast::test::sim
