#include <algorithm>
#include <deque>

#include "edge/settings.hpp"
#include "proto-tests/scenarios/failover/two_flows.hpp"

namespace holdfast::test::sim {
namespace {

std::size_t notices_in(const std::vector<Message>& messages) {
    return static_cast<std::size_t>(std::ranges::count(messages, "NOTIFY", &Message::method));
}

TEST_F(TwoFlows, ClosedFlowLosesItsBindingsAndNoOthers) {
    Phone& neighbour = carol.register_through(ep1);
    first.aor = "sip:dave@example.com";
    first.login = {"dave", password_of("dave")};
    first.register_flow();
    EXPECT_THAT(registrar.bindings("dave"), SizeIs(1));

    first.link().close();
    wait(100ms);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
    EXPECT_THAT(registrar.bindings("dave"), IsEmpty());
    place_call(alice, neighbour);
}

TEST_F(TwoFlows, CloseOfTheOldFlowLeavesTheFreshBinding) {
    const auto old_flow = first.move_to(ep1.connect());
    first.register_flow();

    old_flow->close();
    wait(1s);

    EXPECT_THAT(notices_in(wire.sent(ep1, registrar)), 1);
    place_call(alice, first);
}

TEST_F(TwoFlows, Late430LeavesTheFreshBinding) {
    const Message invite = alice.invite(first.aor);
    first.expect("INVITE");
    const auto old_flow = first.move_to(ep2.connect());
    first.register_flow();

    old_flow->close();

    answer_call(alice, invite, second);
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(1), HasRegId(2)));
}

TEST_F(OneEdge, FlowThatClosesBeforeIts200LeavesNoBinding) {
    registrar.users.reset();
    store.delay = 300ms;
    for (Node* node : std::initializer_list<Node*>{&ep1, &registrar}) {
        Phone& phone = bob.connect(*node);
        phone.send(phone.compose_register());
        settle();

        phone.link().close();
        wait(1s);

        EXPECT_THAT(registrar.bindings("bob"), IsEmpty()) << node->name();
    }
}

TEST_F(OneEdge, ThousandsOfClosesTakeAFewNotices) {
    constexpr int phones = 2000;
    registrar.users.reset();
    ep1.workers = 2;
    wire.is_recording = false;
    std::deque<Phone> crowd;
    for (int i = 0; i < phones; ++i) {
        Phone& phone = crowd.emplace_back("user" + std::to_string(i), ep1.connect());
        phone.send(phone.compose_register());
    }
    ASSERT_EQ(registrar.metric("bindings"), phones);
    wire.is_recording = true;

    crowd.clear();
    wait(500ms);

    EXPECT_EQ(registrar.metric("bindings"), 0);
    EXPECT_LE(notices_in(wire.sent(ep1, registrar)), 6);
    EXPECT_EQ(ep1.metric("close_notices_total"), phones);
}

TEST_F(TwoFlows, NoticeOutlivesARegistrarOutage) {
    registrar.crash();
    first.link().close();
    wait(20s);
    EXPECT_EQ(ep1.metric("close_notices_queued"), 1);

    registrar.start();
    wait(700ms);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(TwoFlows, NoticeThatWasOnItsWayWhenTheRegistrarDiedIsSentAgain) {
    registrar.freeze();
    first.link().close();
    wait(500ms);

    registrar.reboot();
    wait(700ms);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(TwoFlows, NoticeOutlivesAStoreFault) {
    store.fault = "disk full";
    first.link().close();
    wait(5s);
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(2));

    store.fault.reset();
    wait(700ms);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(TwoRegistrars, NoticeGoesToAnotherRegistrarWhenOneCannotWrite) {
    for (Registrar* cut_off : {&registrar, &registrar2}) {
        Phone& phone = bob.register_through(ep1);
        cut_off->store_fault = "connection to Redis lost";

        phone.link().close();
        wait(700ms);

        EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
        cut_off->store_fault.reset();
    }
}

TEST_F(OneEdge, NoticesPastTheLimitAreCountedAndTheirBindingsGoAtTheFirst430) {
    ep1.settings().max_close_notices = 1;
    Phone& reported = carol.register_through(ep1);
    Phone& dropped = bob.register_through(ep1);

    reported.link().close();
    dropped.link().close();

    EXPECT_EQ(ep1.metric(R"(refusals_total{limit="close_notices"})"), 1);
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(1));
    EXPECT_THAT(alice.request("MESSAGE", dropped.aor), IsResponse(480));
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(TwoFlows, NoticeIsBelievedOnlyFromTheCoreSide) {
    const std::string token = user_of(store.find("bob@example.com").front().path);
    carol.register_through(ep1).link().close();
    const std::vector<Message> sent = wire.sent(ep1, registrar);
    const Message genuine = *std::ranges::find(sent, "NOTIFY", &Message::method);
    const auto send_copy = [&](Phone& sender, const std::string& uri) {
        sender.request("NOTIFY", uri,
                       {{"Event", genuine.header("Event")}, {"Content-Type", genuine.header("Content-Type")}},
                       token + " peer_closed bob@example.com\r\n");
    };

    Phone stranger{"mallory@m.example", ep1.connect()};
    for (Phone* sender : {&alice, &stranger, &second}) {
        for (const std::string& uri :
             {genuine.uri(), std::string{"sip:example.com"}, std::string{"sip:x@example.com"}}) {
            send_copy(*sender, uri);
        }
    }
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(2));

    Phone core_peer{"edge@core.example", registrar.connect(Transport::tcp, Side::core)};
    send_copy(core_peer, genuine.uri());
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(Scenario, AnotherVendorsRegistrarGetsNoNotices) {
    Server other{world, "registrar.example"};
    Edge edge{world, "edge", {}};
    edge.add_registrar(other.uri());
    Phone& far = other.accept();
    Phone phone{"bob@example.com", edge.connect()};
    const Message sent = phone.send(phone.compose_register());
    const Message relayed = far.expect("REGISTER");
    far.reply(relayed, 200, {{"Contact", phone.contact()}, {"Path", relayed.header("Path")}});
    phone.response_to(sent);

    phone.link().close();

    EXPECT_TRUE(far.hears_nothing(10s));
    EXPECT_EQ(edge.metric("close_notices_queued"), 1);
}

}  // namespace
}  // namespace holdfast::test::sim
