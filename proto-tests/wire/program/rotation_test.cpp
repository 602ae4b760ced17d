#include <string>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

class Rotation : public Operator {
protected:
    static std::string keys_of(const Node& node) { return contents_of(node.state_dir() + "/keys"); }
};

TEST_F(Rotation, FailsNeitherAFlowNorACall) {
    Node& registrar = start_registrar({.flags = with_token()});
    Node& edge = start_edge(registrar, {.flags = with_token()});
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect());
    Call call = place_call(alice, bob);
    const std::string old_keys = keys_of(edge);

    EXPECT_EQ(post(edge, "/v1/keys/rotate"), 204);
    EXPECT_EQ(post(registrar, "/v1/keys/rotate"), 204);

    EXPECT_NE(keys_of(edge), old_keys);
    EXPECT_THAT(call.hang_up(bob), IsResponse(200));
    place_call(registered("carol", edge.connect()), bob);
    place_call(alice, registered("dave", edge.connect()));
}

TEST_F(Rotation, TokensOfBothKeysOutliveARestart) {
    Node& edge = start_edge(start_registrar(), {.flags = with_token(), .transports = {Transport::udp}});
    Phone& alice = registered("alice", edge.connect(Transport::udp));
    ASSERT_EQ(post(edge, "/v1/keys/rotate"), 204);
    Phone& bob = registered("bob", edge.connect(Transport::udp));

    edge.restart();

    place_call(alice, bob);
    place_call(bob, alice);
}

TEST_F(Rotation, SecondIsRefusedUntilTheIntervalHasPassed) {
    Node& edge = start_edge(start_registrar(), {.flags = with_token()});
    ASSERT_EQ(post(edge, "/v1/keys/rotate"), 204);
    const std::string keys = keys_of(edge);

    EXPECT_GE(post(edge, "/v1/keys/rotate"), 400);
    EXPECT_EQ(keys_of(edge), keys);
}

TEST_F(Rotation, TwoRetireTheFirstKeyButForOpenConnections) {
    Node& edge = start_edge(start_registrar(), {.flags = with_token() + Arguments{"--key-rotation-interval", "0"},
                                                .transports = {Transport::tcp, Transport::udp}});
    Phone& alice = registered("alice", edge.connect());
    const Phone& bob = registered("bob", edge.connect(Transport::udp));

    for (int i = 0; i < 2; ++i) ASSERT_EQ(post(edge, "/v1/keys/rotate"), 204);

    EXPECT_THAT(alice.request("MESSAGE", bob.aor), IsResponse(480));
    place_call(registered("carol", edge.connect()), alice);
}

TEST_F(Rotation, RegistrarsOnRedisSaveTheKeysThatTheyShare) {
    const Endpoint server{loopback, free_port()};
    const Process redis({installed("redis-server"), "--bind", loopback, "--port", std::to_string(server.port), "--dir",
                         folder().path(), "--save", ""});
    const NodeOptions options{.flags = with_token() + Arguments{"--store", "redis://" + server.to_string()}};
    Node& first = start_registrar(options);
    Node& second = start_registrar(options);
    const std::string shared = keys_of(first);
    EXPECT_TRUE(eventually([&] { return keys_of(second) == shared; }));

    ASSERT_EQ(post(second, "/v1/keys/rotate"), 204);

    EXPECT_TRUE(eventually([&] { return keys_of(first) != shared && keys_of(first) == keys_of(second); }));
}

}  // namespace
}  // namespace holdfast::test
