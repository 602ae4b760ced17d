#include "edge/settings.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

class Overload : public Rules {
protected:
    /// Whether a REGISTER escapes an immediate 503, which has to come with Retry-After.
    bool is_admitted(Phone& phone, const Headers& headers = {}) {
        const Message request = phone.send(phone.compose_register(headers));
        const auto refusal =
            phone.wait_for([&](const Message& m) { return m.status() == 503 && m.answers(request); }, 20ms);
        if (refusal) {
            EXPECT_THAT(*refusal, HasHeader("Retry-After"));
        }
        return !refusal;
    }
    Phone& from(const std::string& ip, Node& node) {
        Phone& phone = connect("bob", node);
        const Address address{Ip::parse(ip).value(), world.internet.new_port()};
        phone.move_to(std::make_unique<Socket>(world, Transport::tcp, node.address(), address));
        return phone;
    }
    static std::uint64_t refusals(Node& node, const std::string& limit) {
        return node.metric("refusals_total{limit=\"" + limit + "\"}");
    }

    const Headers junk_credentials{{"Authorization", R"(Digest realm="example.com")"}};
};

/// An edge of two workers with eight places, behind which REGISTERs stay in flight for five seconds.
class Admission : public Overload {
protected:
    Admission() {
        ep1.workers = 2;
        ep1.settings().admission = {8, {{"campus", 4, {*Cidr::parse("198.51.100.0/24")}}}};
        registrar.users.reset();
        registrar.settings().max_lag = 1min;
        store.delay = 5s;
    }
    /// How many of ten new flows get a place.
    int admitted_of_ten(const Headers& headers = {}, const std::string& ip = "203.0.113.200") {
        int admitted = 0;
        for (int i = 0; i < 10; ++i) admitted += is_admitted(from(ip, ep1), headers) ? 1 : 0;
        return admitted;
    }
};

TEST_F(Admission, NewcomersGiveWayToTheRegisteredWhateverCredentialsTheyShow) {
    Phone& veteran = connect("carol", ep1);
    veteran.login.password.clear();
    ASSERT_THAT(veteran.register_flow(), IsResponse(200));

    EXPECT_EQ(admitted_of_ten(), 6);
    EXPECT_EQ(admitted_of_ten(junk_credentials), 0);
    EXPECT_TRUE(is_admitted(veteran));
    EXPECT_TRUE(is_admitted(veteran));
    EXPECT_FALSE(is_admitted(veteran));
    EXPECT_EQ(refusals(ep1, "registers"), 15U);

    EXPECT_TRUE(veteran.ping());
    EXPECT_THAT(veteran.request("MESSAGE", "sip:nobody@example.com"), IsResponse(480));
    EXPECT_EQ(admitted_of_ten(), 6);
}

TEST_F(Admission, AGroupHasACapOfItsOwnWithinTheOverallOne) {
    EXPECT_EQ(admitted_of_ten({}, "198.51.100.7"), 3);
    EXPECT_EQ(admitted_of_ten(), 3);
    EXPECT_EQ(ep1.metric(R"(register_group_refusals_total{group="campus"})"), 7U);
}

TEST_F(Admission, OneFlowCannotTakeEveryPlace) {
    Phone& flood = connect("bob", ep1);
    for (int i = 0; i < 10; ++i) EXPECT_EQ(is_admitted(flood), i < 4);
    EXPECT_EQ(admitted_of_ten(), 2);
}

TEST_F(Admission, PlacesComeBackWhenTheRegistrarFails) {
    EXPECT_EQ(admitted_of_ten(), 6);
    registrar.reboot();
    wait(2s);
    EXPECT_EQ(admitted_of_ten(), 6);
}

TEST_F(Overload, AChallengeEarnsItsFlowOneBetterPlace) {
    ep1.settings().admission.max_registers = 8;
    for (const Transport transport : {Transport::tcp, Transport::udp}) {
        Phone& guesser = connect("carol", ep1, transport);
        guesser.login.password = "wrong";
        ASSERT_THAT(guesser.register_flow(), IsResponse(401));
        Phone& phone = connect("bob", ep1, transport);
        const Message first = phone.compose_register();
        const Message second = phone.authorized(first, ask(phone, first));

        registrar.freeze();
        for (int i = 0; i < 7; ++i) EXPECT_EQ(is_admitted(connect("dave", ep1)), i < 6);
        EXPECT_FALSE(is_admitted(guesser, junk_credentials));
        phone.send(second);
        wait(20ms);
        registrar.thaw();
        EXPECT_THAT(phone.response_to(second), IsResponse(200));
    }
}

TEST_F(Overload, AConnectionPastTheCapGets503AndIsClosedUntilAnotherLeaves) {
    ep1.workers = 2;
    for (Node* hop : first_hops) hop->node_settings().flow.max_flows = 2;
    for (Node* hop : first_hops) {
        Phone& first = registered("bob", *hop);
        registered("bob", *hop);
        Phone& talker = connect("bob", *hop);
        EXPECT_FALSE(is_admitted(talker));
        EXPECT_TRUE(talker.is_closed_within(20ms));
        EXPECT_TRUE(connect("bob", *hop).is_closed_within(3s));
        EXPECT_EQ(refusals(*hop, "flows"), 2U);

        first.link().close();
        settle();
        EXPECT_TRUE(is_admitted(connect("bob", *hop)));
    }
}

TEST_F(Overload, OneAddressOrIpv6NetworkHasACapOfItsOwn) {
    ep1.workers = 2;
    ep1.node_settings().flow.max_address_flows = 1;
    for (const char* ip : {"198.51.100.1", "198.51.100.2", "2001:db8::1", "2001:db8:0:1::1"}) {
        EXPECT_TRUE(is_admitted(from(ip, ep1))) << ip;
    }
    for (const char* ip : {"198.51.100.1", "2001:db8::2"}) EXPECT_FALSE(is_admitted(from(ip, ep1))) << ip;
    EXPECT_EQ(refusals(ep1, "address_flows"), 2U);
}

TEST_F(Overload, ARegistrarShedsRegistersWhileItsStoreLags) {
    registrar.users.reset();
    store.delay = 3s;
    Phone& phone = connect("bob", ep1);
    EXPECT_TRUE(is_admitted(phone));
    wait(1s);
    EXPECT_FALSE(is_admitted(phone));
    EXPECT_EQ(refusals(registrar, "store_lag"), 1U);
    wait(2s);
    EXPECT_TRUE(is_admitted(phone));
}

class LateLoop : public Overload {
protected:
    /// Makes the registrar's loop late that many times in a row.
    void stall(int times) {
        wait(20ms);
        Phone& phone = connect("dave", registrar);
        ask(phone, phone.compose_register());
        for (int i = 0; i < times; ++i) {
            registrar.freeze();
            wait(registrar.settings().max_lag + 100ms);
            registrar.thaw();
            wait(1ms);
        }
    }
};

TEST_F(LateLoop, TwiceInARowShedsNewcomers) {
    Phone& phone = connect("bob", registrar);
    stall(1);
    EXPECT_TRUE(is_admitted(phone));
    stall(2);
    EXPECT_FALSE(is_admitted(phone));
    wait(20ms);
    EXPECT_TRUE(is_admitted(phone));
}

TEST_F(LateLoop, InputThatWaitsShedsNewcomersThoughTimersAreOnTime) {
    Phone& phone = connect("bob", registrar);
    const auto is_admitted_after = [&](Duration input_wait) {
        registrar.set_input_wait(input_wait);
        is_admitted(phone);
        wait(25ms);
        return is_admitted(phone);
    };
    EXPECT_TRUE(is_admitted_after(registrar.settings().max_lag));
    EXPECT_FALSE(is_admitted_after(registrar.settings().max_lag + 1ms));
    EXPECT_TRUE(is_admitted_after(0s));
}

TEST_F(LateLoop, OnlyRightCredentialsGetPast) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("bob", *hop);
        const Message first = phone.compose_register();
        const Message challenge = ask(phone, first);
        const Message right = phone.authorized(first, challenge);
        phone.login.password = "wrong";
        const Message wrong = phone.authorized(first, challenge);

        stall(2);
        for (const Message& request : {phone.send(phone.compose_register(junk_credentials)), phone.send(wrong)}) {
            EXPECT_THAT(phone.response_to(request), IsResponse(503));
        }
        EXPECT_THAT(ask(phone, right), IsResponse(200));
        wait(20ms);
    }
    EXPECT_EQ(refusals(registrar, "loop_lag"), 4U);
}

TEST_F(LateLoop, ARefreshIsStillChallenged) {
    for (Node* hop : first_hops) {
        Phone& veteran = registered("bob", *hop);
        Phone& newcomer = connect("carol", *hop);
        stall(2);
        const Message refresh = veteran.send(veteran.compose_register());
        EXPECT_THAT(ask(newcomer, newcomer.compose_register()), IsResponse(503));
        EXPECT_THAT(veteran.response_to(refresh), IsResponse(401));
        wait(20ms);
    }
}

TEST_F(LateLoop, RefreshesAreShedTooOnceTheyAreTheLoad) {
    registrar.settings().max_lag = 5ms;
    Phone& veteran = registered("bob", registrar);
    stall(2);
    for (int i = 0; i < 60; ++i) veteran.send(veteran.compose_register());
    settle();
    EXPECT_EQ(refusals(registrar, "loop_lag"), 40U);
}

}  // namespace
}  // namespace holdfast::test::sim
