#include <algorithm>
#include <csignal>
#include <string>
#include <vector>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

class Drain : public Cluster {
protected:
    Node& edge_with_idle_phones(const std::string& drain_seconds, const std::string& threads = "2") {
        Node& edge = start_edge(registrar, {.flags = {"--drain-seconds", drain_seconds, "--threads", threads}});
        for (int i = 0; i < 30; ++i)
            idle.push_back(&registered("user" + std::to_string(i) + "@example.com", edge.connect()));
        return edge;
    }

    long closed_flows() {
        return std::count_if(idle.begin(), idle.end(), [](Phone* phone) { return phone->is_closed_within({}); });
    }

    Node& registrar = start_registrar({.flags = {"--no-auth"}});
    Phone& alice = phone("alice@a.example", registrar.connect());
    std::vector<Phone*> idle;
};

TEST_F(Drain, TakesNoNewFlowsAndClosesTheOldOnesBitByBit) {
    Node& edge = edge_with_idle_phones("20");

    edge.process().signal(SIGTERM);

    ASSERT_TRUE(edge.status_becomes("/draining", "true"));
    EXPECT_EQ(edge.get("/readyz").status(), 503);
    EXPECT_TRUE(eventually([&] { return !is_listening(edge.endpoint()); }));
    EXPECT_TRUE(eventually([&] { return closed_flows() > 0; }));
    EXPECT_LT(closed_flows(), 20);
}

TEST_F(Drain, EndsWithExitCodeZeroAndNoBindingsLeft) {
    Node& edge = edge_with_idle_phones("1");

    edge.process().signal(SIGTERM);

    EXPECT_EQ(edge.process().wait(), 0);
    EXPECT_EQ(closed_flows(), 30);
    EXPECT_TRUE(registrar.status_becomes("/bindings", "0"));
}

TEST_F(Drain, RingingPhoneCanStillAnswerAndKeepsItsFlowLongest) {
    Node& edge = edge_with_idle_phones("6", "1");  // each worker has its own order
    Phone& bob = *idle.front();
    const Message invite = alice.invite(bob.aor);
    const Message ringing = bob.expect("INVITE");
    bob.reply(ringing, 180);

    edge.process().signal(SIGTERM);
    ASSERT_TRUE(eventually([&] { return closed_flows() > 0; }));
    bob.accept(ringing);
    alice.establish(invite);
    bob.expect("ACK");

    EXPECT_TRUE(bob.is_closed_within(generous));
    EXPECT_EQ(closed_flows(), 30);
}

TEST_F(Drain, EdgeLeavesADrainingRegistrarForTheOtherOne) {
    Node& leaving = start_registrar({.flags = {"--no-auth", "--drain-seconds", "2"}});
    Node& edge = start_edge(leaving, {.flags = {"--registrar", registrar.core_url()}});
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "true"));
    Phone& bob = phone("bob@example.com", edge.connect());

    leaving.process().signal(SIGTERM);

    EXPECT_TRUE(eventually([&] { return bob.register_flow().status() != 200 || !leaving.process().is_running(); }));
    EXPECT_THAT(bob.received(), Each(IsResponse(200)));
    EXPECT_EQ(leaving.process().wait(), 0);
    EXPECT_THAT(bob.register_flow(), IsResponse(200));
    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test
