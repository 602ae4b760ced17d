#include <csignal>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// Bob has two flows. The one through EP1 is the newer, so it is tried first.
class RealFaults : public Cluster {
protected:
    Node& registrar = start_registrar();
    Node& ep1 = start_edge(registrar);
    Node& ep2 = start_edge(registrar);
    Phone& spare = registered("bob", ep2.connect());
    Phone& newest = registered(spare, ep1.connect(), RegId{2});
    Phone& alice = phone("alice@a.example", registrar.connect());
};

TEST_F(RealFaults, CallPassesAnEdgeThatIsDown) {
    ep1.kill();

    EXPECT_THAT(place_call(alice, spare).hang_up(alice), IsResponse(200));
}

TEST_F(RealFaults, CallPassesAFrozenEdgeAndItsLateCopyIsCancelled) {
    ep1.process().signal(SIGSTOP);
    Call call = place_call(alice, spare);

    ep1.process().signal(SIGCONT);
    const Message late = newest.expect("INVITE");
    newest.reply(late, 180);
    newest.reply(newest.expect("CANCEL"), 200);
    newest.reply(late, 487);

    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
    EXPECT_THAT(spare.fetch_bindings(), SizeIs(2));
}

TEST_F(RealFaults, CallPassesAnEdgeThatCrashesUnderIt) {
    const Message invite = alice.invite(newest.aor);
    newest.expect("INVITE");

    ep1.kill();

    EXPECT_THAT(answer_call(alice, invite, spare).hang_up(alice), IsResponse(200));
}

TEST_F(RealFaults, AnsweredCallOutlivesItsEdge) {
    Call call = place_call(alice, newest);

    ep1.kill();
    const Message bye = alice.send_in(call.caller_dialog, "BYE");
    spare.reply(spare.expect("BYE"), 200);

    EXPECT_THAT(alice.response_to(bye), IsResponse(200));
}

TEST_F(RealFaults, CallerGets480WhenBothEdgesHaveRebooted) {
    ep1.restart();
    ep2.restart();

    EXPECT_THAT(alice.response_to(alice.invite(newest.aor)), IsResponse(480));
    EXPECT_TRUE(registrar.status_becomes("/bindings", "0"));
}

TEST_F(RealFaults, CloseNoticeWaitsForTheRegistrarToReturn) {
    registrar.kill();
    newest.link().close();
    ASSERT_TRUE(ep1.status_becomes("/flows", "0"));

    registrar.start();

    EXPECT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_EQ(registrar.field("/v1/aors/bob@example.com", "/bindings/0/reg_id"), "1");
}

TEST_F(RealFaults, SilentFlowIsProbedAndClosedOnlyIfTheProbeFails) {
    Node& edge = start_edge(registrar, {.flags = {"--flow-timer", "1", "--flow-grace", "2"}});
    Phone& live = registered("carol", edge.connect());
    Phone& dead = registered("dave", edge.connect());
    dead.answers_probes = false;

    EXPECT_TRUE(eventually([&] { return live.is_closed_within({}) || dead.is_closed_within({}); }));

    EXPECT_THAT(live.received(), Contains(IsRequest("OPTIONS")));
    EXPECT_TRUE(live.ping());
    EXPECT_TRUE(registrar.status_becomes("/bindings", "3"));
}

}  // namespace
}  // namespace holdfast::test
