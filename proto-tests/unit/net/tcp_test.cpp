#include <gmock/gmock.h>

#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {

using testing::HasSubstr;

TEST(Tcp, AFlowOpensCarriesBytesAndCloses) {
    Rig rig{listening_on({"udp://127.0.0.1:0", "tcp://127.0.0.1:0"})};
    Peer phone = Peer::connected_to(rig.listener(1));
    EXPECT_TRUE(phone.hears_echo());

    const Flow flow = rig.opened();
    EXPECT_EQ(flow.connection, connection_id(0, 1));
    EXPECT_EQ(flow.local, rig.listener(1));
    EXPECT_EQ(flow.remote, phone.address());
    EXPECT_EQ(flow.transport, Transport::tcp);
    EXPECT_EQ(flow.listener, 1);
    EXPECT_FALSE(flow.dialled);

    phone.close();
    EXPECT_EQ(rig.closed().reason, CloseReason::peer_closed);
    rig.send(flow, "to nobody");
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_EQ(rig.record().closed.size(), 1U);
}

TEST(Tcp, TheIpv6WildcardTakesIpv4UnlessAnotherListenerDoes) {
    if (!test::has_ipv6()) GTEST_SKIP() << "no IPv6";
    const std::string shared = std::to_string(test::free_port());
    Rig rig{listening_on({"tcp://[::]:0", "tcp://[::]:" + shared, "tcp://0.0.0.0:" + shared})};
    const std::string alone = std::to_string(rig.listener().port);
    const std::vector<std::pair<std::string, int>> cases{
        {"[::1]:" + alone, 0}, {"127.0.0.7:" + alone, 0}, {"[::1]:" + shared, 1}, {"127.0.0.7:" + shared, 2}};
    for (const auto& [target, listener] : cases) {
        Peer phone = Peer::connected_to(address(target));
        ASSERT_TRUE(phone.hears_echo());
        const Flow flow = rig.record().opened.back();
        EXPECT_EQ(flow.listener, listener);
        EXPECT_EQ(flow.local, address(target));
        EXPECT_EQ(flow.remote, phone.address());
    }
}

TEST(Tcp, TheMessagesOfATurnLeaveTogether) {
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), [](Network& network, const Flow& flow, std::string_view) {
                for (int i = 0; i < 50; ++i) network.send(flow, "x");
            }};
    Peer phone = Peer::connected_to(rig.listener());
    phone.send("go");
    EXPECT_EQ(phone.read_some().size(), 50U);
}

TEST(Tcp, TheLastResponseSurvivesUnreadInput) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.close_timeout = 1h;
    Rig rig{settings, [](Network& network, const Flow& flow, std::string_view) {
                network.send(flow, "513");
                network.close(flow);
                network.send(flow, "too late");
            }};
    Peer phone = Peer::connected_to(rig.listener());
    EXPECT_TRUE(phone.send(std::string(2'000'000, 'x')));

    EXPECT_EQ(phone.read_to_end(), "513");
    EXPECT_TRUE(phone.has_ended_cleanly());
    phone.close();
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_EQ(rig.record().data.size(), 1U);
    EXPECT_TRUE(rig.record().closed.empty());
}

TEST(Tcp, ClosingEndsInTimeThoughThePeerStays) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.close_timeout = 50ms;
    Rig rig{settings};
    const Peer deaf = Peer::connected_to(rig.listener());
    const Flow flow = rig.opened();
    rig.send(flow, std::string(16'000'000, 'x'));
    rig.on_worker([&](Worker& worker) { worker.network().close(flow); });
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_TRUE(rig.record().closed.empty());
}

TEST(Tcp, APeerThatHalfClosesStillGetsItsAnswer) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.max_unsent = 100'000'000;
    settings.limits.close_timeout = 1h;
    const std::string answer = numbered_text(6'000'000);
    Rig rig{settings, [&](Network& network, const Flow& flow, std::string_view) { network.send(flow, answer); }};
    Peer phone = Peer::connected_to(rig.listener());
    phone.send("?");
    ::shutdown(phone.socket().get(), SHUT_WR);
    EXPECT_EQ(rig.closed().reason, CloseReason::peer_closed);
    EXPECT_TRUE(phone.read_to_end() == answer);
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
}

TEST(Tcp, AFailedWriteIsALaterEvent) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.max_unsent = 1;  // so that send() writes at once
    Rig rig{settings};
    Peer phone = Peer::connected_to(rig.listener());
    const Flow flow = rig.opened();
    rig.on_worker([&](Worker& worker) {
        reset_on_close(phone.socket());
        phone.close();
        for (int i = 0; i < 3; ++i) worker.network().send(flow, "anyone?");
        EXPECT_TRUE(rig.record().closed.empty());
    });
    EXPECT_EQ(rig.closed().reason, CloseReason::peer_closed);
}

TEST(Tcp, TheCoreSideTakesOnlyAllowedAddresses) {
    Settings settings = listening_on({"core+tcp://127.0.0.1:0", "tcp://127.0.0.1:0"});
    settings.core_allow = {*Cidr::parse("127.0.0.2")};
    Rig rig{settings};

    EXPECT_TRUE(Peer::connected_to(rig.listener(0)).is_cut_off());
    EXPECT_TRUE(rig.logs("limit=core_allow"));
    EXPECT_TRUE(rig.record().opened.empty());

    Peer node = Peer::bound_to(address("127.0.0.2:0"));
    EXPECT_TRUE(node.connect(rig.listener(0)) && node.hears_echo());
    EXPECT_EQ(rig.opened().side, Side::core);
    EXPECT_TRUE(Peer::connected_to(rig.listener(1)).hears_echo());
}

TEST(Dialling, TakesBytesAtOnceAndLeavesFromTheListenersAddress) {
    Rig rig{listening_on({"core+tcp://127.0.0.9:0"}), Rig::ignore};
    Peer server = Peer::listening();
    const Flow flow = rig.dial({.address = server.address(), .side = Side::core}, "hello");
    EXPECT_EQ(flow.local.ip, rig.listener().ip);
    EXPECT_NE(flow.local.port, 0);
    EXPECT_TRUE(flow.dialled);

    Peer accepted = server.accept();
    EXPECT_EQ(accepted.read(5), "hello");
    EXPECT_EQ(rig.opened().local, flow.local);
    accepted.send("back");
    EXPECT_TRUE(eventually([&] { return rig.received(flow) == "back"; }));
}

TEST(Dialling, ReachesAnotherFamilyThanTheListeners) {
    if (!test::has_ipv6()) GTEST_SKIP() << "no IPv6";
    Rig server{listening_on({"tcp://[::1]:0"})};
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), Rig::ignore};
    const Flow flow = rig.dial({.address = server.listener()}, "hello");
    EXPECT_TRUE(eventually([&] { return rig.received(flow) == "hello"; }));
}

TEST(Dialling, ACloseBeforeItIsOpenStillDeliversAndTellsNothing) {
    Rig rig{{}};
    Peer server = Peer::listening();
    rig.on_worker([&](Worker& worker) {
        const Flow flow = worker.network().dial({.address = server.address()});
        worker.network().send(flow, "goodbye");
        worker.network().close(flow);
    });
    EXPECT_EQ(server.accept().read_to_end(), "goodbye");
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_TRUE(rig.record().opened.empty() && rig.record().closed.empty());
}

TEST(Dialling, EveryFailureIsALaterEvent) {
    Rig rig{{}};
    const Peer not_listening = Peer::bound_to(address("127.0.0.1:0"));
    const Peer listening = Peer::listening();
    const std::vector<std::pair<Destination, std::string>> cases{
        {{.address = not_listening.address()}, "refused"},
        {{.address = {Ip{}, listening.address().port}}, "unreachable"},  // 0.0.0.0 is no name for this host
        {{.transport = Transport::ws, .address = listening.address()}, "not supported"},
    };
    for (std::size_t i = 0; i < cases.size(); ++i) {
        Flow flow;
        rig.on_worker([&](Worker& worker) {
            flow = worker.network().dial(cases[i].first);
            worker.network().send(flow, "hello");
            EXPECT_EQ(rig.record().closed.size(), i);
        });
        EXPECT_EQ(rig.closed(i).flow, flow);
        EXPECT_EQ(rig.closed(i).reason, CloseReason::connect_failed);
        EXPECT_THAT(rig.closed(i).detail, HasSubstr(cases[i].second));
    }
}

TEST(Dialling, GivesUpOnAPeerThatDoesNotAnswer) {
    Settings settings;
    settings.limits.connect_timeout = 50ms;
    Rig rig{settings};
    const Peer server = Peer::listening(0);
    const Peer fills_the_backlog = Peer::connected_to(server.address());
    rig.dial({.address = server.address()});
    EXPECT_EQ(rig.closed().reason, CloseReason::connect_failed);
    EXPECT_THAT(rig.closed().detail, HasSubstr("timed out"));
}

}  // namespace holdfast::net
