#include <csignal>
#include <filesystem>
#include <string>

#include <fcntl.h>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

/// An edge whose drain, being in a call, would outlast the test.
class LongDrain : public Operator {
protected:
    void expect_draining() {
        ASSERT_TRUE(eventually([&] { return edge.get("/readyz").status() == 503; }));
        EXPECT_EQ(edge.process().wait(a_moment), std::nullopt);
    }

    Node& registrar = start_registrar();
    Node& edge = start_edge(registrar, {.flags = with_token() + Arguments{"--drain-seconds", "600"}});
    Call call = place_call(registered("alice", edge.connect()), registered("bob", edge.connect()));
};

TEST_F(LongDrain, SigintStopsAtOnce) {
    edge.process().signal(SIGINT);
    EXPECT_EQ(edge.process().wait(), 0);
    EXPECT_THAT(edge.process().err(), HasSubstr("info stopped"));
}

TEST_F(LongDrain, SecondSigtermStopsAtOnce) {
    edge.process().signal(SIGTERM);
    expect_draining();
    edge.process().signal(SIGTERM);
    EXPECT_EQ(edge.process().wait(), 0);
}

TEST_F(LongDrain, DrainOverHttpCountsAsNoSigterm) {
    EXPECT_EQ(post(edge, "/v1/drain"), 202);
    EXPECT_EQ(post(edge, "/v1/drain"), 202);
    edge.process().signal(SIGTERM);
    expect_draining();
    EXPECT_THAT(call.hang_up(call.caller), IsResponse(200));
}

class Signals : public Operator {
protected:
    /// Waits until the program has opened a FIFO, which it then reads until the result is closed.
    static Socket when_read(const std::string& fifo) {
        Socket writer;
        EXPECT_TRUE(eventually([&] {
            writer = Socket(::open(fifo.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
            return writer.is_open();
        }));
        return writer;
    }
};

TEST_F(Signals, SigtermDrainsEveryWorkerAndExits) {
    const Arguments quickly{"--drain-seconds", "0.5"};
    Node& registrar = start_registrar({.flags = quickly});
    Node& edge = start_edge(registrar, {.flags = quickly});
    for (const char* user : {"alice", "bob", "carol", "dave"}) registered(user, edge.connect());

    edge.process().signal(SIGTERM);
    EXPECT_EQ(edge.process().wait(), 0);
    EXPECT_TRUE(registrar.status_becomes("/bindings", "0"));

    registrar.process().signal(SIGTERM);
    EXPECT_EQ(registrar.process().wait(), 0);
    EXPECT_THAT(registrar.process().err(), AllOf(HasSubstr("info draining"), HasSubstr("info stopped")));
}

TEST_F(Signals, SigintAmidUnfinishedRequestsIsAnOrderlyStop) {
    Node& registrar = start_registrar({.flags = {"--no-auth"}});
    Node& edge = start_edge(registrar);
    Phone& alice = phone("alice@a.example", edge.connect());
    Phone& bob = phone("bob", edge.connect());
    bob.login.password.clear();
    ASSERT_THAT(bob.register_flow(), IsResponse(200));
    alice.invite(bob.aor);
    bob.reply(bob.expect("INVITE"), 180);
    std::string burst;
    for (int i = 0; i < 300; ++i) burst += bob.compose_register().text() + alice.compose_invite(bob.aor).text();
    alice.send(burst);
    bob.expect("INVITE");

    for (Node* node : {&registrar, &edge}) node->process().signal(SIGINT);

    for (Node* node : {&registrar, &edge}) EXPECT_EQ(node->process().wait(), 0);
}

TEST_F(Signals, StopDuringAStartThatHangsEndsWithSuccess) {
    make_fifo(users_file());
    Process registrar(new_registrar().command());
    const Socket writer = when_read(users_file());

    registrar.signal(SIGTERM);

    EXPECT_EQ(registrar.wait(), 0);
}

TEST_F(Signals, SighupDuringTheStartBecomesAReload) {
    const std::string config = folder().path("slow.toml");
    make_fifo(config);
    Process registrar(new_registrar({.flags = {"--config", config}}).command());
    Socket writer = when_read(config);

    registrar.signal(SIGHUP);
    std::filesystem::rename(folder().write("new.toml", ""), config);
    writer = {};

    EXPECT_TRUE(registrar.logs("info reloaded"));
}

TEST_F(Signals, ReloadThatHangsStallsNeitherSipNorTheExit) {
    Node& registrar = start_registrar({.flags = {"--drain-seconds", "0"}});
    make_fifo(users_file());
    registrar.process().signal(SIGHUP);
    const Socket writer = when_read(users_file());

    registered("bob", registrar.connect());
    registrar.process().signal(SIGTERM);

    EXPECT_EQ(registrar.process().wait(), 0);
}

TEST_F(Signals, BurstOfSighupsMakesFewReloads) {
    Node& registrar = start_registrar();
    make_fifo(users_file());
    registrar.process().signal(SIGHUP);
    Socket writer = when_read(users_file());

    for (int i = 0; i < 50; ++i) registrar.process().signal(SIGHUP);
    std::filesystem::rename(folder().write("new.csv", "username,password\nerin,pw-erin\n"), users_file());
    writer = {};

    ASSERT_TRUE(registrar.process().logs("info reloaded"));
    registered("erin", registrar.connect());
    EXPECT_LE(metric(registrar, "reloads_total{outcome=\"ok\"}"), 3);  // the last signals may still be on their way
}

}  // namespace
}  // namespace holdfast::test
