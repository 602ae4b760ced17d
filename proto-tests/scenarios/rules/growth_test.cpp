#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

/// A message that we take must not grow, with us or at an honest phone, into one that ends somebody else's connection.
class Growth : public Rules {
protected:
    /// Under the limit on a message, but not twice.
    const std::string padding = std::string(40'000, 'x');

    static std::uint64_t refusals(Node& node) { return node.metric(R"(refusals_total{limit="forwarded_size"})"); }

    /// Ten plain Contacts of almost 2 KiB each.
    static Headers large_contacts(int batch) {
        Headers contacts;
        for (int i = 0; i < 10; ++i) {
            const std::string port = std::to_string(1000 + batch * 10 + i);
            contacts.push_back({"Contact", "<sip:bob@10.0.0.7:" + port + ">;x=" + std::string(2000, 'x')});
        }
        return contacts;
    }
};

TEST_F(Growth, ACalleeCannotSwellAResponseByRepeatingOurRecordRoute) {
    Phone& callee = connect("bob", ep1);
    callee.register_flow(through_proxy("<sip:" + std::string(3900, 'p') + "@proxy.example;lr;ob>"));
    Phone& caller = connect("eve@e.example", ep1);
    const Message sent = caller.invite(callee.aor);
    const Message invite = callee.expect("INVITE");
    const std::string token = user_of(invite.values("Record-Route").at(2));  // below the edge's two
    std::string repeated = "<sip:" + token + "@a>";
    for (int i = 0; i < 300; ++i) repeated += ",<sip:" + token + "@a>";
    wire.clear();

    callee.reply(invite, 180, {{"Record-Route", repeated}});
    for (const Message& message : wire.sent(registrar, ep1)) {
        EXPECT_LT(message.text().size(), 20'000U);
        EXPECT_THAT(message.text(), Not(HasSubstr(token)));
    }
    callee.reply(invite, 486);
    EXPECT_THAT(caller.response_to(sent), IsResponse(486));
}

TEST_F(Growth, AHostThatIsTooLongForDnsIsNotDialledAndEntersNoToken) {
    const std::string uri = "sip:x@" + std::string(4000, 'a') + ".example";
    Phone& callee = bob.register_through(ep1);
    EXPECT_THAT(callee.request("MESSAGE", uri), IsResponse(404));
    alice.invite(callee.aor, {{"Contact", "<" + uri + ">"}});
    EXPECT_THAT(callee.expect("INVITE").values("Record-Route"), testing::Each(SizeIs(testing::Lt(200))));
}

TEST_F(Growth, WhatWeAddDoesNotPushARequestPastACoreLinksLimit) {
    constexpr std::size_t core_limit = 2 * 65'536 + (1U << 20U);
    Phone& callee = bob.register_through(ep1);
    Phone& peer = core_peer(registrar);
    const std::size_t head = peer.compose("MESSAGE", callee.aor, {}, "x").text().size();
    EXPECT_THAT(peer.request("MESSAGE", callee.aor, {}, std::string(core_limit - head - 20, 'x')), IsResponse(513));
    EXPECT_EQ(refusals(registrar), 1U);
    EXPECT_EQ(ep1.metric(R"(refusals_total{limit="message_size"})"), 0U);
}

TEST_F(Growth, AResponseOfOurOwnThatWouldBreakACoreLinkIsDropped) {
    Phone& peer = core_peer(registrar);
    std::string tags = "a";
    while (tags.size() < 900'000) tags += ",abcdef,a,a,a,a,a,a,a,a,a";  // Unsupported has a space after each comma
    const Message request = peer.send(peer.compose("MESSAGE", "sip:bob@example.com", {{"Proxy-Require", tags}}));
    EXPECT_THAT(statuses_at(peer, request), IsEmpty());
    EXPECT_EQ(refusals(registrar), 1U);
}

TEST_F(Growth, A200ToRegisterFitsTheCoreLinkWhateverMaxContactsIs) {
    registrar.settings().location.max_contacts = 1000;
    Phone& phone = connect("bob", ep1);
    for (int batch = 0; batch < 28; ++batch) phone.register_flow(large_contacts(batch));
    const Message ok = phone.register_flow();
    EXPECT_THAT(ok.header("Contact"), HasSubstr(phone.contact_uri));
    EXPECT_THAT(ok.text(), SizeIs(AllOf(testing::Gt(500'000U), testing::Lt(540'000U))));
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(281));
}

TEST_F(Growth, ARequestWhoseAnswerCouldEndThePhonesFlowGets513) {
    const Headers large{{"From", '"' + padding + "\" <sip:eve@e.example>;tag=1"},
                        {"To", "<sip:bob@example.com>;x=" + padding},
                        {"Call-ID", padding},
                        {"Via", "SIP/2.0/TCP 10.0.0.7;branch=z9hG4bK" + padding},
                        {"Record-Route", "<sip:" + padding + "@proxy.example;lr>"},
                        {"Contact", "<sip:" + padding + "@10.0.0.7>"},
                        {"Require", padding},
                        {"refer-to", "<sip:" + padding + "@e.example>"}};
    for (Node* hop : first_hops) {
        Phone& callee = bob.register_through(*hop);
        Phone& stranger = connect("eve@e.example", ep2);
        for (const Header& header : large) {
            EXPECT_EQ(stranger.request("INVITE", callee.aor, {header}).status(), 513) << header.name;
        }
        EXPECT_EQ(refusals(*hop), large.size());
        EXPECT_EQ(requests_at(callee).size(), 0U);
        deliver(stranger, callee.aor, callee);
    }
}

TEST_F(Growth, NorCanItEndAConnectionToAnotherDomain) {
    Phone& user = connect("carol", registrar);
    EXPECT_EQ(user.request("MESSAGE", far.uri("erin"), {{"Call-ID", padding}}).status(), 513);
}

TEST_F(Growth, LargeBodiesAndFieldsThatNobodyRepeatsStillPass) {
    Phone& callee = bob.register_through(ep1);
    const Message sent = alice.start(alice.compose("MESSAGE", callee.aor, {}, std::string(65'000, 'x')));
    callee.reply(callee.expect("MESSAGE"), 200, {{"Server", padding}});
    EXPECT_EQ(alice.response_to(sent).header("Server"), padding);
    EXPECT_EQ(deliver(alice, callee.aor, callee, {{"Subject", padding}}).header("Subject"), padding);
}

TEST_F(Growth, ARequestThatOutgrowsADatagramGets513) {
    Phone& callee = bob.register_through(ep1, {}, Transport::udp);
    EXPECT_THAT(alice.request("MESSAGE", callee.aor, {}, std::string(65'100, 'x')), IsResponse(513));
}

TEST_F(Growth, AResponseThatCouldEndTheCallersFlowBecomes502) {
    const std::vector<std::pair<int, Header>> large{
        {200, {"Contact", "<sip:" + padding + "@10.0.0.7>"}},
        {486, {"To", "<sip:bob@example.com>;tag=" + padding}},
        {401, {"WWW-Authenticate", R"(Digest realm="b.example", nonce=")" + padding + '"'}}};
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("eve@e.example", *hop);
        for (const auto& [status, header] : large) {
            const Message sent = caller.invite(callee.aor);
            const Message invite = callee.expect("INVITE");
            callee.reply(invite, 180, {header});
            callee.reply(invite, status, {header});
            if (status == 200) callee.reply(invite, status, {header});
            EXPECT_THAT(statuses_at(caller, sent), AllOf(Contains(502), Not(Contains(180)), Not(Contains(status))));
        }
    }
}

TEST_F(Growth, TheChallengesOfAForkAddUpToNoMoreThanTheCallerCanAnswer) {
    std::vector<Phone*> devices;
    devices.reserve(5);
    for (int i = 0; i < 5; ++i) devices.push_back(&registered("bob", ep1));
    const Message sent = alice.invite("sip:bob@example.com");
    for (Phone* device : devices) {
        const std::string challenge = R"(Digest realm="b.example", nonce=")" + std::string(3500, 'n') + '"';
        device->reply(device->expect("INVITE"), 401, {{"WWW-Authenticate", challenge}});
    }
    EXPECT_EQ(alice.response_to(sent).lines("WWW-Authenticate").size(), 3U);
}

}  // namespace
}  // namespace holdfast::test::sim
