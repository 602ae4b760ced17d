#include "common/proxy/node.hpp"
#include "edge/edge.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/routing/moved_invites.hpp"

namespace holdfast::test::sim {
namespace {

/// What happens at the bound of a list or a table.
class TableLimits : public Rules {
protected:
    static std::uint64_t refusals(Node& node, const std::string& limit) {
        return node.metric("refusals_total{limit=\"" + limit + "\"}");
    }

    static Header listing(const std::string& name, const std::string& value, std::size_t count) {
        Header header{name, value};
        while (--count > 0) header.value += ", " + value;
        return header;
    }

    /// The Contacts that the edge remembers for its only flow.
    std::vector<std::string> remembered() {
        std::vector<std::string> contacts;
        for (const auto& [aor, registration] : ep1.logic().flows().all().begin()->second.registrations) {
            contacts.push_back(registration.contact);
        }
        return contacts;
    }

    std::deque<Server> domains;
};

TEST_F(TableLimits, TooManyHeaderFieldsGet513AndTheFlowStays) {
    for (Node* hop : first_hops) hop->node_settings().flow.max_header_fields = 20;
    for (Node* hop : first_hops) {
        Phone& phone = connect("eve@e.example", *hop);
        const std::size_t room = 20 - phone.compose("OPTIONS", "sip:example.com").headers().size();
        EXPECT_THAT(phone.request("OPTIONS", "sip:example.com", Headers(room + 1, {"X", "y"})), IsResponse(513));
        EXPECT_THAT(phone.request("OPTIONS", "sip:example.com", Headers(room, {"X", "y"})), IsResponse(200));
        EXPECT_EQ(refusals(*hop, "message_size"), 1U);
    }
}

TEST_F(TableLimits, TooManyViasRoutesOrRecordRoutesGet400) {
    const std::string via = "SIP/2.0/TCP 10.0.0.7;branch=z9hG4bKmany";
    const std::string route = "<sip:example.com;lr>";
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        const auto answer_to = [&](const Header& header) {
            return connect("eve@e.example", *hop).request("MESSAGE", callee.aor, {header}).text();
        };
        EXPECT_THAT(answer_to(listing("Via", via, 101)), StartsWith("SIP/2.0 400 Too Many Vias"));
        EXPECT_THAT(answer_to(listing("Record-Route", route, 65)), StartsWith("SIP/2.0 400 Too Many Record-Routes"));
        EXPECT_THAT(answer_to(listing("Route", route, 65)), StartsWith("SIP/2.0 400 Bad Route"));
        EXPECT_THAT(answer_to({"Route", "<tel:+15550100>"}), StartsWith("SIP/2.0 400 Bad Route"));
        deliver(connect("eve@e.example", *hop), callee.aor, callee,
                {listing("Via", via, 70), listing("Record-Route", route, 64), listing("Route", route, 64)});
    }
}

TEST_F(TableLimits, AContactUriMayHave32Parameters) {
    Phone& phone = connect("bob", ep1);
    std::string uri = "sip:bob@10.0.0.7";
    for (int i = 0; i < 32; ++i) uri += ";p" + std::to_string(i);
    EXPECT_THAT(phone.register_flow({{"Contact", "<" + uri + ">"}}), IsResponse(200));
    for (const char* more : {";p32>", "?a=1&b=2>"}) {
        EXPECT_THAT(phone.register_flow({{"Contact", "<" + uri + more}}), IsResponse(400));
    }
}

TEST_F(TableLimits, AUdpFlowPastTheLimitWorksButIsNotRemembered) {
    ep1.node_settings().flow.max_udp_flows = 1;
    registered("bob", ep1, Transport::udp);
    Phone& further = registered("carol", ep1, Transport::udp);
    EXPECT_EQ(ep1.metric("flows"), 1U);
    EXPECT_EQ(refusals(ep1, "flow_memory"), 1U);
    deliver(alice, further.aor, further);
}

TEST_F(TableLimits, ARegistrationPastAFlowsLimitWorksButOutlastsTheFlow) {
    registrar.users.reset();
    ep1.node_settings().flow.max_flow_registrations = 1;
    Phone& phone = registered("first", ep1);
    phone.aor = "sip:second@example.com";
    EXPECT_THAT(phone.register_flow(), IsResponse(200));
    deliver(alice, phone.aor, phone);
    EXPECT_EQ(refusals(ep1, "flow_memory"), 1U);

    phone.link().close();
    wait(1s);
    EXPECT_THAT(registrar.bindings("first"), IsEmpty());
    EXPECT_THAT(registrar.bindings("second"), SizeIs(1));
}

TEST_F(TableLimits, AFlowForgetsTheContactsThatTheRegistrarHasEvicted) {
    Phone& phone = connect("bob", ep1);
    for (int port = 1; port <= 30; ++port) {
        phone.register_flow({{"Contact", "<sip:bob@10.0.0.7:" + std::to_string(port) + ">"}});
    }
    EXPECT_THAT(remembered(), AllOf(SizeIs(10), testing::UnorderedElementsAreArray(registrar.bindings("bob"))));
}

TEST_F(TableLimits, AFlowDoesNotRememberAnEndlessSpellingOfANumber) {
    registrar.users.reset();
    const std::string to = "<sip:+15550100;x=" + std::string(2000, 'x') + "@example.com;user=phone>";
    EXPECT_THAT(connect("bob", ep1).register_flow({{"To", to}}), IsResponse(200));
    EXPECT_THAT(remembered(), IsEmpty());
}

TEST_F(TableLimits, TheDialogsThatAFlowForgetsAreCounted) {
    Phone& callee = bob.register_through(ep1);
    alice.invite(callee.aor);
    const Message invite = callee.expect("INVITE");
    for (int tag = 0; tag < 130; ++tag) {
        callee.reply(invite, 180, {{"To", invite.header("To") + ";tag=" + std::to_string(tag)}});
    }
    EXPECT_EQ(refusals(ep1, "flow_dialogs"), 2U);
}

TEST_F(TableLimits, OneUserCannotTakeEveryLinkAndNobodyGetsMoreThanThereAre) {
    registrar.node_settings().links.max_links = 4;
    const auto reaches_a_new_domain = [&](Phone& user) {
        Server& domain = domains.emplace_back(world, "d" + std::to_string(domains.size()) + ".example");
        user.invite(domain.uri("x"));
        return was_approached(domain);
    };
    Phone& greedy = connect("carol", registrar);
    for (int i = 0; i < 3; ++i) EXPECT_TRUE(reaches_a_new_domain(greedy));
    EXPECT_FALSE(reaches_a_new_domain(greedy));
    EXPECT_TRUE(reaches_a_new_domain(connect("bob", registrar)));
    EXPECT_FALSE(reaches_a_new_domain(connect("dave", registrar)));
    EXPECT_EQ(refusals(registrar, "links"), 2U);

    for (std::size_t i = 0; i < 2; ++i) domains[i].accept().link().close();
    EXPECT_TRUE(reaches_a_new_domain(greedy));
}

TEST(MovedInvites, OnlyThoseThatGiveWayBeforeTheirAckIsDueAreCounted) {
    const auto request = [](int cseq) {
        const Headers headers{{"Via", "SIP/2.0/TCP 10.0.0.7;branch=z9hG4bK1"},
                              {"From", "<sip:a@a.example>;tag=1"},
                              {"To", "<sip:b@b.example>;tag=2"},
                              {"Call-ID", "call"},
                              {"CSeq", std::to_string(cseq) + " INVITE"}};
        return sip::Message::parse(Message{"INVITE sip:b@b.example SIP/2.0", headers}.text()).value();
    };
    routing::MovedInvites moved{1};
    moved.add(request(1), "first", Instant{});
    moved.add(request(2), "second", Instant{} + 1min);
    moved.add(request(3), "third", Instant{} + 1min + 1s);

    EXPECT_EQ(moved.path_for(request(2)), nullptr);
    EXPECT_THAT(moved.path_for(request(3)), testing::Pointee(std::string{"third"}));
    Metrics metrics;
    moved.collect(metrics);
    EXPECT_THAT(metrics.to_text(), HasSubstr("{limit=\"moved_invites\"} 1\n"));
}

}  // namespace
}  // namespace holdfast::test::sim
