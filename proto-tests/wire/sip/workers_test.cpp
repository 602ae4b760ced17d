#include <set>
#include <string>
#include <vector>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// Phones on every transport, spread over the four workers of one edge.
class EdgeWorkers : public Cluster {
protected:
    void SetUp() override {
        std::set<std::size_t> workers;
        for (std::size_t i = 0; i < 12; ++i) {
            const Transport transport = edge.options.transports[i % edge.options.transports.size()];
            phones.push_back(&registered("user" + std::to_string(i) + "@example.com", edge.connect(transport)));
            workers.insert(
                Flow{std::stoull(edge.field("/v1/flows?q=user" + std::to_string(i), "/items/0/id"))}.worker());
        }
        ASSERT_GT(workers.size(), 1);
    }

    void expect_each_to_call_the_next() {
        for (std::size_t i = 0; i < phones.size(); ++i) {
            Phone& caller = *phones[i];
            Phone& callee = *phones[(i + 1) % phones.size()];
            EXPECT_THAT(place_call(caller, callee).hang_up(i % 2 == 0 ? caller : callee), IsResponse(200));
        }
    }

    void lose_the_registrar() {
        registrar.kill();
        ASSERT_TRUE(edge.status_becomes("/surviving", "true"));
    }

    Node& registrar = start_registrar({.flags = {"--no-auth", "--store", "memory"}});
    Node& edge = start_edge(
        registrar, {.flags = {"--threads", "4"}, .transports = {Transport::tcp, Transport::tls, Transport::ws}});
    std::vector<Phone*> phones;
};

TEST_F(EdgeWorkers, CallsPassBetweenWorkers) {
    expect_each_to_call_the_next();
    EXPECT_EQ(edge.field("/v1/status", "/flows"), "12");
}

TEST_F(EdgeWorkers, CallsPassWithoutIoUring) {
    edge.options.flags.emplace_back("--no-io-uring");
    edge.restart();
    for (std::size_t i = 0; i < phones.size(); ++i) {
        phones[i] = &registered("again" + std::to_string(i) + "@example.com", edge.connect());
    }

    expect_each_to_call_the_next();
    EXPECT_THAT(edge.get("/metrics").body(), HasSubstr("\nholdfast_io_uring_workers 0\n"));
}

TEST_F(EdgeWorkers, EachWorkerReportsItsClosedFlows) {
    for (std::size_t i = 1; i < phones.size(); ++i) phones[i]->link().close();

    EXPECT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_THAT(phones[0]->fetch_bindings(), SizeIs(1));
}

TEST_F(EdgeWorkers, WithoutARegistrarCallsStillPassBetweenWorkers) {
    lose_the_registrar();

    expect_each_to_call_the_next();
}

TEST_F(EdgeWorkers, WithoutARegistrarNobodyNewGetsInOnAnyWorker) {
    lose_the_registrar();

    for (Phone* known : phones) {
        Phone impostor(*known, edge.connect(), known->reg_id);
        EXPECT_THAT(impostor.register_flow(), AllOf(IsResponse(503), HasHeader("Retry-After")));
        EXPECT_THAT(impostor.response_to(impostor.invite(phones[0]->aor)), IsResponse(503));
    }
    EXPECT_TRUE(phones[0]->hears_nothing(a_moment));
}

TEST_F(EdgeWorkers, EverythingConvergesWhenTheRegistrarReturns) {
    lose_the_registrar();
    std::vector<Call> calls;
    for (std::size_t i = 0; i < phones.size(); i += 2) calls.push_back(place_call(*phones[i], *phones[i + 1]));
    for (Phone* known : phones) EXPECT_THAT(known->register_flow(), IsResponse(200));

    registrar.start();
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true"));

    for (Call& call : calls) EXPECT_THAT(call.hang_up(call.callee), IsResponse(200));
    for (Phone* known : phones) EXPECT_THAT(known->register_flow(), IsResponse(200));
    EXPECT_EQ(registrar.field("/v1/status", "/bindings"), "12");
    EXPECT_EQ(edge.field("/v1/status", "/surviving"), "false");
}

}  // namespace
}  // namespace holdfast::test
