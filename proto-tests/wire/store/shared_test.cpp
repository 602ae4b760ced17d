#include <algorithm>
#include <csignal>
#include <set>

#include "proto-tests/wire/harness/cluster.hpp"
#include "proto-tests/wire/redis/redis_server.hpp"
#include "proto-tests/wire/store/registration_load.hpp"

namespace holdfast::test {
namespace {

MessageMatcher IsStoreRefusal() { return AllOf(IsResponse(AnyOf(500, 503)), HasHeader("Retry-After")); }

class TwoRegistrars : public Cluster {
protected:
    Node& start_edge_for_both() {
        Node& edge = start_edge(first, {.flags = {"--registrar", second.core_url()}});
        EXPECT_TRUE(edge.status_becomes("/registrars/0/up", "true") && edge.status_becomes("/registrars/1/up", "true"));
        return edge;
    }

    /// The registrar that Record-Routed the request.
    Node& carrier_of(const Message& request) {
        const auto names_first = [&](const std::string& route) {
            return host_port_of(route) == first.core_endpoint().to_string();
        };
        return std::ranges::any_of(request.values("Record-Route"), names_first) ? first : second;
    }

    RedisServer redis;
    Node& first = start_registrar({.flags = {"--store", redis.url()}});
    Node& second = start_registrar({.flags = {"--store", redis.url()}});
};

TEST_F(TwoRegistrars, APhoneConnectedToOneIsReachedThroughTheOther) {
    Phone& alice = registered("alice", first.connect());
    Phone& bob = registered("bob", second.connect());

    EXPECT_THAT(place_call(alice, bob).hang_up(alice), IsResponse(200));
    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
}

TEST_F(TwoRegistrars, AGruuOfOneWorksAtTheOther) {
    Phone& alice = registered("alice", start_edge(second).connect());
    Phone& bob = phone("bob", start_edge(first).connect());
    const std::string contact = bob.register_flow({{"Supported", "path, outbound, gruu"}}).header("Contact");

    for (const char* gruu : {"pub-gruu", "temp-gruu"}) {
        Call call = answer_call(alice, alice.invite(param_of(contact, gruu).value()), bob);
        EXPECT_THAT(call.hang_up(alice), IsResponse(200)) << gruu;
    }
}

TEST_F(TwoRegistrars, ANonceOfOneWorksAtTheOther) {
    Node& edge = start_edge_for_both();
    Phone& bob = phone("bob", edge.connect());
    second.process().signal(SIGSTOP);
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "false"));
    const Message request = bob.send(bob.compose_register());
    const Message challenge = bob.response_to(request);
    ASSERT_THAT(challenge, IsResponse(401));

    second.process().signal(SIGCONT);
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "true"));
    first.kill();

    EXPECT_THAT(bob.response_to(bob.send(bob.authorized(request, challenge))), IsResponse(200));
}

TEST_F(TwoRegistrars, AnEdgeUsesBothAndReturnsToOneThatCameBack) {
    Node& edge = start_edge_for_both();
    Phone& bob = registered("bob", edge.connect());
    second.kill();
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "false"));
    second.start();
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "true"));

    std::set<Node*> carriers;
    for (int each = 0; each < 40 && carriers.size() < 2; ++each) {
        Phone& alice = phone("alice", edge.connect());
        Call call = place_call(alice, bob);
        carriers.insert(&carrier_of(call.invite));
        call.hang_up(alice);
    }

    EXPECT_THAT(carriers, SizeIs(2));
}

TEST_F(TwoRegistrars, ALostRedisRefusesRegistrationsButEndsNoCall) {
    Phone& alice = registered("alice", first.connect());
    Phone& bob = registered("bob", first.connect());
    Call call = place_call(alice, bob);

    redis.kill();

    EXPECT_THAT(bob.register_flow(), IsStoreRefusal());
    EXPECT_TRUE(eventually([&] { return second.get("/readyz").status() == 503; }));
    EXPECT_TRUE(second.process().logs("store cannot be written"));
    EXPECT_THAT(call.hang_up(bob), IsResponse(200));

    redis.start();

    ASSERT_TRUE(eventually([&] { return first.is_ready() && second.is_ready(); }));
    EXPECT_THAT(bob.register_flow(), IsResponse(200));
    EXPECT_THAT(place_call(registered("carol", second.connect()), bob).hang_up(bob), IsResponse(200));
}

TEST_F(TwoRegistrars, AFrozenRedisRefusesRegistrationsAndKeepsNoneOfThem) {
    Phone& bob = phone("bob", start_edge_for_both().connect());

    redis.freeze();
    EXPECT_THAT(bob.register_flow(), IsStoreRefusal());
    redis.thaw();

    ASSERT_TRUE(eventually([&] { return first.is_ready() && second.is_ready(); }));
    EXPECT_THAT(first.get("/v1/aors/bob@example.com"), IsResponse(404));
}

TEST_F(TwoRegistrars, OneThatThawsLeavesUndoneTheRegisterThatWentToTheOther) {
    Node& edge = start_edge_for_both();
    Phone& bob = registered("bob", edge.connect());
    Phone& alice = registered("alice", second.connect());
    Call call = place_call(bob, alice);
    Node& frozen = carrier_of(call.invite);
    call.hang_up(bob);
    const Message request = bob.send(bob.compose_register());
    const Message challenge = bob.response_to(request);

    frozen.process().signal(SIGSTOP);
    ASSERT_THAT(bob.response_to(bob.send(bob.authorized(request, challenge))), IsResponse(200));
    ASSERT_THAT(bob.unregister(), IsResponse(200));
    frozen.process().signal(SIGCONT);

    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true") && edge.status_becomes("/registrars/1/up", "true"));
    ASSERT_TRUE(eventually([&] { return frozen.is_ready(); }));
    EXPECT_THAT(bob.fetch_bindings(), IsEmpty());
}

/// The parameter is the signal that takes a registrar out of service.
class LosingOneRegistrar : public TwoRegistrars, public testing::WithParamInterface<int> {};

INSTANTIATE_TEST_SUITE_P(ThatIs, LosingOneRegistrar, testing::Values(SIGKILL, SIGSTOP, SIGTERM), [](const auto& info) {
    if (info.param == SIGTERM) return "Draining";
    return info.param == SIGKILL ? "Down" : "Frozen";
});

TEST_P(LosingOneRegistrar, MovesItsDialogsAndNewRequestsToTheOther) {
    Node& edge = start_edge_for_both();
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect());
    Call ended_by_caller = place_call(alice, bob);
    Call ended_by_callee = place_call(alice, bob);
    Node& lost = carrier_of(ended_by_caller.invite);

    lost.process().signal(GetParam());
    if (GetParam() == SIGTERM) {
        ASSERT_TRUE(edge.status_becomes(&lost == &first ? "/registrars/0/up" : "/registrars/1/up", "false"));
    }

    EXPECT_THAT(ended_by_caller.hang_up(alice), IsResponse(200));
    EXPECT_THAT(ended_by_callee.hang_up(bob), IsResponse(200));
    EXPECT_THAT(alice.register_flow(), IsResponse(200));
    EXPECT_NE(&carrier_of(place_call(alice, bob).invite), &lost);
}

using BehindSentinels = Cluster;

TEST_F(BehindSentinels, RegistrationsSucceedAgainAfterTheMasterIsKilledUnderLoad) {
    SentinelGroup group;
    Node& registrar = start_registrar({.flags = {"--no-auth", "--store", group.url()}});
    Phone& bob = registered("bob@example.com", registrar.connect());
    group.await_replication();
    RegistrationLoad load{registrar};

    ASSERT_TRUE(load.run([&] {
        if (load.accepted == 200) group.master.kill();
        return load.accepted >= 600;
    }));

    EXPECT_THAT(load.refusals, AllOf(Not(IsEmpty()), Each(IsStoreRefusal())));
    EXPECT_THAT(bob.fetch_bindings(), SizeIs(1));
    EXPECT_TRUE(registrar.is_ready());
    EXPECT_THAT(registrar.process().log(), Not(HasSubstr("-secret")));
}

}  // namespace
}  // namespace holdfast::test
