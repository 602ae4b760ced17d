#include <deque>
#include <functional>

#include "edge/edge.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

constexpr const char* registers = R"(requests_total{method="REGISTER"})";

class Pool : public TwoRegistrars {
protected:
    /// Registers that many new phones. Says how many went to the second registrar.
    std::uint64_t share_of_second(int phones) {
        const std::uint64_t before = registrar2.metric(registers);
        for (int i = 0; i < phones; ++i) bob.register_through(ep1);
        return (registrar2.metric(registers) - before) / 2;  // each is challenged
    }
    /// The registrar that a phone's requests go to.
    Registrar& home_of(Phone& phone) {
        const std::uint64_t before = registrar.metric(registers);
        phone.register_flow();
        return registrar.metric(registers) != before ? registrar : registrar2;
    }
    Registrar& other_than(const Registrar& one) { return &one == &registrar ? registrar2 : registrar; }
};

TEST_F(Pool, FlowsAreSpreadAndARegistrarThatReturnsIsUsedAgain) {
    EXPECT_NEAR(static_cast<double>(share_of_second(60)), 30, 12);

    registrar.crash();
    EXPECT_EQ(share_of_second(10), 10);
    EXPECT_FALSE(ep1.logic().registrars().front().up);

    registrar.start();
    wait(1s);
    EXPECT_TRUE(ep1.logic().registrars().front().up);
    EXPECT_NEAR(static_cast<double>(share_of_second(60)), 30, 12);
}

struct RegistrarFault {
    const char* name;
    std::function<void(Registrar&)> strike;
};

const std::vector<RegistrarFault> registrar_faults = {
    {"Crashed", &Node::crash},        {"Frozen", &Node::freeze},  {"Unplugged", &Host::black_hole},
    {"Powerless", &Node::lose_power}, {"Draining", &Node::drain},
};

/// A call between Carol and Bob went through the registrar that then fails.
class FailedRegistrar : public Pool, public testing::WithParamInterface<RegistrarFault> {
protected:
    Phone& callee = bob.register_through(ep2);
    Phone& caller = carol.register_through(ep1);
    Registrar& failing = home_of(caller);
    Call call = place_call(caller, callee);
};

INSTANTIATE_TEST_SUITE_P(, FailedRegistrar, testing::ValuesIn(registrar_faults),
                         [](const auto& each) { return each.param.name; });

TEST_P(FailedRegistrar, RequestsMoveWithinTwoSecondsWheneverItFails) {
    for (Duration phase = 0ms; phase < 500ms; phase += 125ms) {
        wait(1s + phase);
        GetParam().strike(failing);
        const Instant start = now();

        const Message info = callee.send_in(call.callee_dialog, "INFO");
        EXPECT_THAT(caller.register_flow(), IsResponse(200));
        caller.reply(caller.expect("INFO"), 200);
        EXPECT_THAT(callee.response_to(info), IsResponse(200));

        EXPECT_LT(now() - start, 2s);
        failing.heal();
        failing.reboot();
    }
}

TEST_P(FailedRegistrar, NewCallsAndOldOnesGoOn) {
    GetParam().strike(failing);

    const Message reinvite = caller.send_in(call.caller_dialog, "INVITE");
    callee.reply(callee.expect("INVITE"), 200);
    EXPECT_THAT(caller.response_to(reinvite), IsResponse(200));
    caller.send_in(call.caller_dialog, "ACK");
    callee.expect("ACK");

    EXPECT_THAT(call.hang_up(callee), IsResponse(200));
    const Message invite = caller.start(caller.compose_invite(callee.aor));
    EXPECT_THAT(answer_call(caller, invite, callee).hang_up(caller), IsResponse(200));
}

TEST_F(Pool, DrainingRegistrarGetsNothingNewButFinishesWhatRings) {
    Phone& callee = bob.register_through(ep2);
    Phone& caller = carol.register_through(ep1);
    Registrar& leaving = home_of(caller);
    const Message invite = caller.invite(callee.aor);

    leaving.drain();
    wait(600ms);

    EXPECT_EQ(&home_of(caller), &other_than(leaving));
    EXPECT_THAT(answer_call(caller, invite, callee).hang_up(callee), IsResponse(200));
    wait(200ms);
    EXPECT_FALSE(leaving.is_running());
}

TEST_F(Pool, CallThatRingsWhenItsRegistrarCrashesRingsAgain) {
    Phone& callee = bob.register_through(ep2);
    Phone& caller = carol.register_through(ep1);
    Registrar& failing = home_of(caller);
    const Message invite = caller.invite(callee.aor);
    const Message ringing = callee.expect("INVITE");
    callee.reply(ringing, 180);
    settle();

    failing.crash();

    callee.reply(callee.expect("CANCEL"), 200);
    callee.reply(ringing, 487);
    answer_call(caller, invite, callee);
}

TEST_F(Pool, FrozenRegistrarIsUsedAgainOnlyOnceItAnswers) {
    registrar.freeze();
    wait(2s);
    const Instant start = now();
    for (int i = 0; i < 20; ++i) {
        wait(200ms);
        bob.register_through(ep1);
    }
    EXPECT_LT(now() - start, 5s);

    registrar.thaw();
    wait(1500ms);

    EXPECT_LT(share_of_second(20), 20);
}

TEST_F(Pool, RegistrarThatThawsLeavesUndoneWhatWentToTheOther) {
    Phone& phone = bob.register_through(ep1);
    Registrar& frozen = home_of(phone);
    const Message request = phone.send(phone.compose_register());
    const Message challenge = phone.response_to(request);
    frozen.freeze();
    ASSERT_THAT(phone.response_to(phone.send(phone.authorized(request, challenge))), IsResponse(200));
    ASSERT_THAT(phone.unregister(), IsResponse(200));
    const std::uint64_t before = frozen.metric(registers);

    frozen.thaw();
    wait(2s);

    EXPECT_EQ(frozen.metric(registers), before);
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(Pool, RegisterThatWaitsForTheStoreIsDroppedWithItsLink) {
    Phone& phone = bob.register_through(ep1);
    Registrar& slow = home_of(phone);
    store.delay = 10s;
    const Message request = phone.start(phone.compose_register());
    settle();
    store.delay = 0s;
    slow.freeze();
    ASSERT_THAT(phone.response_to(request), IsResponse(200));
    ASSERT_THAT(phone.unregister(), IsResponse(200));

    slow.thaw();
    wait(10s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(OneEdge, PhoneThatUnregistersAndClosesAtOnceIsGone) {
    for (const Side side : {Side::outside, Side::core}) {
        Phone phone{"bob", registrar.connect(Transport::tcp, side)};
        ASSERT_THAT(phone.register_flow(), IsResponse(200));
        store.delay = 1s;

        phone.start(phone.compose_register({{"Expires", "0"}}));
        flow_of(phone).close();
        wait(3s);

        EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
    }
}

TEST_F(OneEdge, RegistrarThatNeverAnsweredItsFirstProbeIsProbedAgain) {
    registrar.freeze();
    wait(33s);
    registrar.thaw();
    wait(1s);

    flow_of(bob.register_through(ep1)).close();
    wait(1s);
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());

    registrar.freeze();
    wait(4s);
    EXPECT_FALSE(ep1.logic().registrars().front().up);
}

TEST_F(Scenario, ProbeThatIsLostAmidOtherTrafficClosesNoLink) {
    Server server{world, "registrar.example"};
    Edge edge{world, "edge", {}};
    edge.add_registrar(server.uri());
    Phone& link = server.accept();
    link.listen(2s);

    link.answers_probes = false;
    link.expect("OPTIONS");
    link.answers_probes = true;
    link.listen(10ms);
    link.send("\r\n");

    EXPECT_FALSE(link.is_closed_within(10s));
}

TEST_F(Pool, RegistrarThatIsDownIsTriedAtLeastOnceASecond) {
    for (const bool is_silent : {false, true}) {
        registrar.crash();
        if (is_silent) registrar.black_hole();
        wire.clear();

        wait(10s);

        EXPECT_GE(std::ranges::count(wire.dials(), ep1.ip(), [](const Dial& dial) { return dial.flow.local.ip; }), 10);
    }
}

TEST_F(Pool, PhoneOfOneRegistrarIsReachedThroughTheOther) {
    for (const Transport transport : {Transport::tcp, Transport::udp}) {
        Phone& phone = bob.register_through(registrar2, RegId{1}, transport);
        EXPECT_THAT(place_call(alice, phone).hang_up(alice), IsResponse(200));
        EXPECT_THAT(place_call(alice, phone).hang_up(phone), IsResponse(200));
        Phone& neighbour = carol.register_through(registrar);
        EXPECT_THAT(place_call(phone, neighbour).hang_up(neighbour), IsResponse(200));
    }
}

TEST_F(Pool, CallMovesBetweenFlowsThatRegistrarsHold) {
    Phone& spare = bob.register_through(registrar, RegId{2});
    Phone& lost = bob.register_through(registrar2, RegId{1});
    Call call = place_call(alice, lost);

    registrar2.reboot();

    alice.send_in(call.caller_dialog, "BYE");
    spare.reply(spare.expect("BYE"), 200);
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(Pool, StoreFaultChangesNothingAndClearsByItself) {
    Phone& phone = bob.register_through(ep1);
    store.fault = "disk full";

    EXPECT_THAT(phone.unregister(), AllOf(IsResponse(503), HasHeader("Retry-After")));
    EXPECT_FALSE(registrar.is_ready());
    EXPECT_TRUE(ep1.is_ready());
    Call call = place_call(alice, phone);

    store.is_readable = false;
    EXPECT_THAT(alice.request("INVITE", phone.aor), AllOf(IsResponse(503), HasHeader("Retry-After")));
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));

    store.fault.reset();
    EXPECT_TRUE(registrar.is_ready());
    EXPECT_THAT(phone.unregister(), IsResponse(200));
}

TEST_F(Pool, RequestMovesOnFromARegistrarThatHasLostItsStore) {
    Phone& callee = bob.register_through(ep2);
    Phone& caller = carol.register_through(ep1);
    home_of(caller).store_fault = "connection to Redis lost";

    EXPECT_THAT(caller.register_flow(), IsResponse(200));
    place_call(caller, callee);
}

TEST_F(Pool, SlowStoreIsNoReasonToMove) {
    Phone& phone = bob.register_through(ep1);
    store.delay = 5s;

    EXPECT_THAT(phone.register_flow(), IsResponse(200));
    EXPECT_EQ(ep1.metric("failovers_total"), 0);
}

TEST_F(Pool, NameOfTheRegistrarsIsFollowedAsItChanges) {
    ep1.settings().registrars.clear();
    ep1.add_registrar("sip:core.example:5070;transport=tcp");
    dns.ttl = 5s;
    dns.add("core.example", registrar.ip());
    Phone& phone = bob.register_through(ep1);
    EXPECT_EQ(&home_of(phone), &registrar);

    dns.records["core.example"].addresses = {registrar2.ip()};
    wait(7s);
    EXPECT_EQ(&home_of(phone), &registrar2);

    dns.is_down = true;
    wait(20s);
    EXPECT_EQ(&home_of(phone), &registrar2);
}

}  // namespace
}  // namespace holdfast::test::sim
