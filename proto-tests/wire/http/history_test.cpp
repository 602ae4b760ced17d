#include <string>

#include "proto-tests/wire/http/monitored.hpp"

namespace holdfast::test {
namespace {

class HistoryRoute : public Monitored {
protected:
    /// Waits for Bob's newest event of that kind, and gives its detail.
    static std::string why(const Node& registrar, const std::string& kind) {
        std::string detail = "no such event";
        eventually([&] {
            const Json events = read(registrar, "/v1/aors/bob@example.com/events");
            for (const Json& event : events["items"]) {
                if (event["kind"] != kind) continue;
                detail = event["detail"];
                return true;
            }
            return false;
        });
        return detail;
    }
};

TEST_F(HistoryRoute, NamesThePhoneThatHadAWrongPassword) {
    Node& registrar = monitored_registrar();
    Phone& bob = phone("bob", monitored_edge(registrar).connect());
    bob.login.password = "guess";
    bob.register_flow();

    EXPECT_THAT(why(registrar, "auth_failed"), AllOf(HasSubstr("password"), HasSubstr(address_of(bob))));
}

TEST_F(HistoryRoute, NamesTheEdgeOnWhichKeepAlivesStopped) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar, {.flags = {"--flow-timer", "1", "--flow-grace", "1"}});
    registered("bob", edge.connect());

    EXPECT_THAT(why(registrar, "flow_closed"),
                AllOf(HasSubstr("keep-alive timeout"), HasSubstr(edge.core_endpoint().to_string())));
}

TEST_F(HistoryRoute, NamesTheEdgeThatHadLostTheFlow) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar);
    registered("bob", edge.connect());
    edge.restart();
    phone("alice@a.example", registrar.connect()).request("MESSAGE", "sip:bob@example.com");

    EXPECT_THAT(why(registrar, "flow_failed"), HasSubstr(edge.core_endpoint().to_string()));
}

TEST_F(HistoryRoute, NamesTheHopThatLacksOutbound) {
    Node& registrar = monitored_registrar({.flags = {"--no-auth"}});
    Phone& hop = phone("bob@example.com", registrar.connect_core());
    hop.sent_by = "old-proxy.example";
    const Header phones_via{"Via", "SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bKphone"};
    const Message own = hop.compose_register({{"Path", "<sip:old-proxy.example;lr>"}});
    ASSERT_THAT(hop.response_to(hop.start(own.with({{"Via", own.header("Via")}, phones_via}))), IsResponse(439));

    EXPECT_THAT(why(registrar, "rejected"), AllOf(HasSubstr("439"), HasSubstr("old-proxy.example")));
}

TEST_F(HistoryRoute, ListsEvictionAndExpiryNewestFirstAndInPages) {
    Node& registrar = monitored_registrar({.flags = {"--max-contacts", "1", "--min-expires", "1"}});
    Phone& old = registered("bob", registrar.connect());
    phone("bob", registrar.connect()).register_flow({{"Expires", "1"}});
    why(registrar, "expired");

    EXPECT_THAT(why(registrar, "evicted"), HasSubstr(address_of(old)));
    EXPECT_THAT(listed(registrar, "/v1/aors/bob@example.com/events?limit=1", "kind"),
                ElementsAre("expired", _, _, "registered"));
    EXPECT_THAT(listed(registrar, "/v1/aors/bob@example.com/events?q=evicted", "kind"), ElementsAre("evicted"));
}

TEST_F(HistoryRoute, KeepsNothingForUsersWhoDoNotExist) {
    Node& registrar = monitored_registrar();
    ASSERT_THAT(phone("mallory", registrar.connect()).register_flow(), Not(IsResponse(200)));

    EXPECT_EQ(read(registrar, "/v1/aors/mallory@example.com/events"),
              Json({{"items", Json::array()}, {"next", nullptr}}));
}

}  // namespace
}  // namespace holdfast::test
