#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/registrar.hpp"

namespace holdfast::test::sim {
namespace {

class History : public Rules {
protected:
    static std::string address_of(Phone& phone) { return flow_of(phone).place().to_string(); }
    static TextMatcher IsEvent(const std::string& kind, const std::string& detail = {}) {
        return AllOf(StartsWith(kind + ": "), HasSubstr(detail));
    }
    void fail_to_log_in(const std::string& user) {
        Phone& guesser = connect(user, ep1);
        guesser.login.password = "wrong";
        guesser.register_flow();
    }
};

TEST_F(History, TellsOfArrivalsAndDeparturesNewestFirstButNotOfRefreshes) {
    Phone& phone = bob.register_through(ep1);
    phone.register_flow();
    phone.unregister();
    const std::string where = "(reg-id 1) from " + address_of(phone) + " through 192.0.2.2:5070";
    EXPECT_THAT(events_of("bob"), ElementsAre(IsEvent("unregistered", where), IsEvent("registered", where)));
}

TEST_F(History, TellsOfExpiryAndEviction) {
    registrar.settings().location.max_contacts = 1;
    Phone& first = registered("bob", ep1);
    Phone& second = registered("bob", ep1, Transport::tcp, {{"Expires", "60"}});
    wait(65s);
    EXPECT_THAT(events_of("bob"), ElementsAre(IsEvent("expired", second.contact_uri), IsEvent("registered"),
                                              IsEvent("evicted", first.contact_uri), IsEvent("registered")));
}

TEST_F(History, TellsWhyAndAtWhichEdgeAFlowClosed) {
    bob.register_through(ep2).answers_probes = false;
    wait(135s);
    EXPECT_THAT(events_of("bob").front(), IsEvent("flow_closed", "192.0.2.3:5070: flow closed by keep-alive timeout"));
}

TEST_F(History, TellsOfA430) {
    bob.register_through(ep1);
    ep1.reboot();
    alice.request("MESSAGE", "sip:bob@example.com");
    EXPECT_THAT(events_of("bob").front(), IsEvent("flow_failed", "430"));
}

TEST_F(History, TellsOfAWrongPasswordAndItsTrueSourceButNotOfAChallenge) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("bob", *hop);
        phone.login.password = "wrong";
        phone.register_flow({{"Via", "SIP/2.0/TCP 10.0.0.7:9;received=198.51.100.66;branch=z9hG4bK1"},
                             {"Via", "SIP/2.0/TCP 198.51.100.66;branch=z9hG4bK2"}});
        EXPECT_THAT(events_of("bob").front(), IsEvent("auth_failed", address_of(phone) + ": wrong password"));
        EXPECT_THAT(registrar.log().back(), StartsWith("authentication failed peer=" + address_of(phone)));
    }
    EXPECT_THAT(events_of("bob"), SizeIs(2));
}

TEST_F(History, NamesTheHopThatCausedA439) {
    connect("bob", ep1).register_flow(through_proxy());
    EXPECT_THAT(events_of("bob"), ElementsAre(AllOf(IsEvent("rejected", "439"), HasSubstr("proxy.example:5080"))));
}

TEST_F(History, TellsOfARemovedUser) {
    bob.register_through(ep1);
    registrar.users = "username,password\ncarol,pw-carol\n";
    registrar.reload();
    EXPECT_THAT(events_of("bob").front(), IsEvent("evicted", "users file"));
}

TEST_F(History, ListsARepeatedEventOnce) {
    Phone& phone = connect("bob", ep1);
    for (int i = 0; i < 3; ++i) phone.register_flow({{"Expires", "1"}});
    EXPECT_THAT(registrar.logic().history().events_of("bob@example.com"),
                ElementsAre(testing::Field(&location::Event::count, 3)));
}

TEST_F(History, UnknownUsersLeaveNothing) {
    fail_to_log_in("nobody");
    alice.request("MESSAGE", "sip:nobody@example.com");
    EXPECT_EQ(registrar.metric("history_events"), 0U);
}

TEST_F(History, OtherPeopleCannotWashAwayAUsersEvents) {
    registrar.settings().history.max_aor_events = 8;
    bob.register_through(ep1);
    for (int i = 0; i < 10; ++i) {
        fail_to_log_in("bob");
        EXPECT_THAT(connect("carol", ep1).register_flow({{"To", "<sip:bob@example.com>"}}), IsResponse(403));
    }
    EXPECT_THAT(events_of("bob"), AllOf(SizeIs(8), Contains(IsEvent("registered"))));
}

TEST_F(History, AtItsLimitsTheOldestEventAndTheQuietestAorGiveWay) {
    registrar.settings().history = {.max_events = 4, .max_aor_events = 3};
    carol.register_through(ep1);
    for (int i = 0; i < 2; ++i) registered("bob", ep1).unregister();
    EXPECT_THAT(events_of("bob"), ElementsAre(IsEvent("unregistered"), IsEvent("registered"), IsEvent("unregistered")));
    EXPECT_THAT(events_of("carol"), SizeIs(1));

    registered("dave", ep1);

    EXPECT_THAT(events_of("carol"), IsEmpty());
    EXPECT_EQ(registrar.metric("history_events"), 4U);
    EXPECT_EQ(registrar.metric("history_forgotten_total"), 2U);
}

}  // namespace
}  // namespace holdfast::test::sim
