#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

/// What real phones and networks do.
using Field = Rules;

TEST_F(Field, PingsAndMessagesMayBeCutAtAnyByte) {
    Phone& callee = bob.register_through(registrar);
    Phone& caller = connect("alice@a.example", ep1);
    const std::string body = "a\r\n\r\nb";
    const Message request = caller.compose("MESSAGE", callee.aor, {}, body);
    const std::string bytes = "\r\n\r\n" + request.text() + "\r\n\r\n";
    for (std::size_t cut = 1; cut < bytes.size(); ++cut) {
        caller.send(bytes.substr(0, cut));
        wait(5ms);
        caller.send(bytes.substr(cut));
        const Message received = callee.expect("MESSAGE");
        ASSERT_EQ(received.body(), body);
        callee.reply(received, 200);
        caller.response_to(request);
        ASSERT_EQ(caller.pongs(), 2 * cut);
    }
}

TEST_F(Field, AMessageIsLimitedByBytesAndTimeButNotByReads) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("alice@a.example", *hop);
        const Message ping = phone.compose("OPTIONS", "sip:example.com");
        for (const char byte : ping.text()) {
            phone.send(std::string{byte});
            wait(20ms);
        }
        EXPECT_THAT(phone.response_to(ping), IsResponse(200));
        phone.send("OPTIONS sip:");
        EXPECT_FALSE(phone.is_closed_within(9s));
        EXPECT_TRUE(phone.is_closed_within(2s));

        Phone& talker = connect("alice@a.example", *hop);
        EXPECT_THAT(talker.request("MESSAGE", "sip:bob@example.com", {}, std::string(65'536, 'x')), IsResponse(513));
        EXPECT_TRUE(talker.is_closed_within(1s));
        EXPECT_THAT(
            connect("alice@a.example", *hop).request("MESSAGE", "sip:bob@example.com", Headers(300, {"X", "x"})),
            IsResponse(513));
    }
}

TEST_F(Field, OddKeepAlivesCountAsLifeAndBreakNothing) {
    for (const auto& [transport, filler] :
         std::initializer_list<std::pair<Transport, std::string>>{{Transport::tcp, "\r\n"},
                                                                  {Transport::tcp, std::string(3, '\0')},
                                                                  {Transport::udp, "\r\n"},
                                                                  {Transport::udp, std::string(4, '\0')},
                                                                  {Transport::udp, "jaK"}}) {
        Phone& phone = bob.register_through(ep1, {}, transport);
        for (int i = 0; i < 7; ++i) {
            wait(20s);
            phone.send(filler);
        }
        EXPECT_THAT(phone.received(), Each(IsResponse())) << to_hex(filler);
        deliver(phone, phone.aor, phone);
    }
}

TEST_F(Field, OptionsOrNotifyToTheServerGets200AtTheFirstHop) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("bob", *hop);
        for (const char* method : {"OPTIONS", "NOTIFY"}) {
            for (const std::string& host : {std::string{home_domain}, hop->address().to_string()}) {
                EXPECT_THAT(ask(phone, phone.compose(method, "sip:" + host)), IsResponse(200));
            }
        }
    }
    EXPECT_THAT(wire.between(ep1, registrar), IsEmpty());
}

TEST_F(Field, AWebSocketPhoneNeedsNeitherContentLengthNorARealHost) {  // RFC 7118
    Phone& browser = connect("bob", ep1, Transport::wss);
    browser.sent_by = "df7jal23ls0d.invalid";
    browser.contact_uri = "sip:bob@df7jal23ls0d.invalid;transport=ws";
    browser.register_flow();
    Phone& callee = carol.register_through(ep2);
    EXPECT_THAT(place_call(browser, callee).hang_up(callee), IsResponse(200));

    const Headers stranger{{"From", "<sip:bob@b.example>;tag=1"}, {"Content-Length", ""}};
    browser.send(browser.compose("MESSAGE", callee.aor, stranger, "hello"));
    EXPECT_EQ(callee.expect("MESSAGE").body(), "hello");
}

TEST_F(Field, PhonesWithHalfOfOutboundOrNoneAreReachedOverTheirFlow) {
    const std::string instance = R"(;+sip.instance="<urn:uuid:1>")";
    for (Node* hop : first_hops) {
        for (const auto& [contact, supported] : std::initializer_list<std::pair<std::string, std::string>>{
                 {"<sip:bob@10.0.0.7>;reg-id=1" + instance, "path"},
                 {"<sip:bob@10.0.0.7>" + instance, "outbound"},
                 {"<sip:bob@10.0.0.7;ob>", ""},
                 {"sip:bob@10.0.0.7", ""}}) {
            Phone& phone = registered("bob", *hop, Transport::tcp, {{"Contact", contact}, {"Supported", supported}});
            EXPECT_THAT(place_call(alice, phone).hang_up(alice), IsResponse(200)) << contact;
            phone.link().close();
        }
    }
}

TEST_F(Field, TheFirstHopKeepsPlainPhonesNatsOpenAndSpreadsItsProbes) {
    const Headers plain{{"Contact", "<sip:phone@10.0.0.7>"}, {"Supported", ""}};
    std::vector<Phone*> phones;
    for (const char* user : {"bob", "carol", "dave"}) phones.push_back(&registered(user, ep1, Transport::udp, plain));
    wait(9min);
    std::vector<std::size_t> received;
    for (Phone* phone : phones) {
        EXPECT_THAT(phone->received(), Contains(IsRequest("OPTIONS")).Times(AllOf(testing::Ge(21), testing::Le(27))));
        received.push_back(phone->received().size());
    }
    EXPECT_THAT(received, Contains(Not(received[0])));
}

TEST_F(Field, OurUrisAreRecognisedInAnotherSpelling) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("carol", *hop);
        const Message invite = caller.invite(callee.aor, {{"Route", "<sip:any-name.example;transport=tcp>"}});
        Call call = answer_call(caller, invite, callee);
        for (std::string& route : call.caller_dialog.route_set) {
            const std::string user = user_of(route);
            route = concat("\"Proxy\" <SIP:%", to_hex(user.substr(0, 1)), user.substr(1), "@", host_port_of(route),
                           ";x=1;LR=on;Transport=TCP>;y");
        }
        EXPECT_THAT(call.hang_up(caller), IsResponse(200));
    }
    EXPECT_THAT(requests_at(callee), Each(Not(HasHeader("Route"))));
}

TEST_F(Field, EqualContactsInAnotherSpellingAreOneBinding) {
    Phone& phone = registered("bob", ep1, Transport::tcp, {{"Contact", "<sip:bob@pc.example;transport=tcp;a=1>"}});
    phone.register_flow({{"m", "\r\n <SIP:%62ob@PC.Example;A=1;Transport=TCP>\r\n\t;EXPIRES = 70"}, {"eXpIrEs", "0"}});
    EXPECT_THAT(phone.fetch_bindings(), ElementsAre(AllOf(HasSubstr("%62ob@PC.Example"), HasParam("expires", "70"))));
    EXPECT_THAT(phone.register_flow({{"Contact", "<sip:Bob@pc.example;transport=tcp>"}}).values("Contact"), SizeIs(2));
}

TEST_F(Field, JunkInHeadersThatWeDoNotNeedPassesUnchanged) {
    const Headers junk{{"Supported", "replaces,, \"100rel;, outbound"},
                       {"Date", "yesterday"},
                       {"Allow", ",;<"},
                       {"x-ODD", "a  \"b\\"}};
    Phone& phone = registered("bob", ep1, Transport::tcp, junk);
    const Message received = deliver(alice, phone.aor, phone, junk);
    for (const Header& header : junk)
        EXPECT_THAT(received.text(), HasSubstr(header.name + ": " + header.value + "\r\n"));
}

TEST_F(Field, AwkwardContactsComeBackInThePhonesOwnSpelling) {
    Phone& phone = connect("bob", ep1);
    for (const std::string& contact : {
             std::string{R"("Bob, <the> \"boss\"" <sip:bob@10.0.0.7>;methods="INVITE,BYE";note="<a>")"},
             std::string{"<sip:b,ob@10.0.0.7;flag>;video;+u.sip!model.ccm.cisco.com=\"7\";x~'*=%`"},
             "<sip:bob@10.0.0.7;pn-prid=" + std::string(1900, 'f') + ">",
         }) {
        EXPECT_EQ(phone.register_flow({{"Contact", contact}}).header("Contact"), contact + ";expires=600");
    }
}

TEST_F(Field, TheOldContactMayBeRemovedBesideTheNewUnderOneRegId) {
    Phone& phone = bob.register_through(ep1);
    for (const bool is_old_first : {true, false}) {
        const std::string old = phone.contact() + ";expires=0";
        phone.contact_uri += "x";
        phone.register_flow(
            {{"Contact", is_old_first ? old : phone.contact()}, {"Contact", is_old_first ? phone.contact() : old}});
        EXPECT_THAT(registrar.bindings("bob"), ElementsAre(phone.contact()));
    }
}

TEST_F(Field, TelAndMailtoContactsAreStoredAndNeverRoutedTo) {
    Phone& phone = registered("bob", ep1, Transport::tcp, {{"Contact", "<tel:+15550100>, <mailto:bob@far.example>"}});
    EXPECT_THAT(phone.fetch_bindings(), SizeIs(2));
    EXPECT_THAT(alice.request("MESSAGE", phone.aor), IsResponse(480));
    EXPECT_THAT(requests_at(phone), IsEmpty());
}

TEST_F(Field, AtTheContactLimitARefreshEvictsNobodyAndANewDeviceTheStalest) {
    registrar.settings().location.max_contacts = 2;
    Phone& first = registered("bob", ep1);
    Phone& second = registered("bob", ep1);
    first.register_flow();
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(first.contact(), second.contact()));
    Phone& third = registered("bob", ep1);
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(third.contact(), first.contact()));
}

TEST_F(Field, ARebootedPhoneWithALowCSeqIsRefusedOnlyWhileItsBindingLives) {
    Phone& phone = connect("bob", ep1, Transport::udp);
    phone.cseq = 500;
    phone.register_flow({{"Expires", "60"}});
    phone.cseq = 0;
    EXPECT_THAT(phone.register_flow(), IsResponse(500));
    EXPECT_THAT(events_of("bob").front(), AllOf(StartsWith("rejected"), HasSubstr("CSeq")));
    wait(60s);
    EXPECT_THAT(phone.register_flow(), IsResponse(200));
}

TEST_F(Field, ALate430OrCloseLeavesTheFreshBinding) {
    bob.register_through(ep1);
    ep1.reboot();
    ep1.delay(200ms);
    alice.invite("sip:bob@example.com");
    settle();
    Phone& interim = bob.register_through(ep2);
    ASSERT_THAT(wire.sent(ep1, registrar), Not(Contains(IsResponse(430))));
    wait(2s);
    ASSERT_THAT(wire.sent(ep1, registrar), Contains(IsResponse(430)));
    deliver(alice, interim.aor, interim);

    Phone& fresh = bob.register_through(ep2);
    interim.link().close();
    wait(2s);
    deliver(alice, fresh.aor, fresh);
}

TEST_F(Field, AStaleBindingFailsOnlyItsOwnBranch) {
    Phone& live = registered("bob", ep2);
    registered("bob", ep1);
    ep1.crash();
    core_peer(registrar, "bob").register_flow(through_proxy("<sip:f@nowhere.example;lr;ob>"));
    const Message invite = alice.invite(live.aor);
    live.reply(live.expect("INVITE"), 486);
    EXPECT_THAT(alice.response_to(invite), IsResponse(486));
    EXPECT_THAT(place_call(alice, live).hang_up(alice), IsResponse(200));
}

TEST_F(Field, BehindNatEachListenerIsKnownOnlyByItsAdvertisedAddress) {
    dns.add("core.ep1.example", ep1.ip());
    for (Listener& listener : ep1.node_settings().listeners) {
        listener.advertised_host = listener.side == Side::core ? "core.ep1.example" : "198.51.100.9";
        if (listener.side == Side::outside) listener.advertised_port = 15060;
    }
    Phone& phone = bob.register_through(ep1);
    Call call = place_call(alice, phone);
    EXPECT_EQ(host_port_of(path_of("bob")), "core.ep1.example:5070");
    EXPECT_THAT(call.invite.header("Via"), StartsWith("SIP/2.0/TCP 198.51.100.9:15060;"));
    EXPECT_EQ(host_port_of(call.callee_dialog.route_set.front()), "198.51.100.9:15060");
    EXPECT_THAT(call.invite.text(), Not(HasSubstr(ep1.ip().to_string())));
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));
}

TEST_F(Field, ASecondListenerOnIpv6SendsFromItsOwnSocketWithBracketsOnlyInUris) {
    const Address v6 = *Address::parse("[2001:db8::2]:5062");
    ep1.node_settings().listeners.push_back({Transport::udp, Side::outside, v6});
    Phone phone{"bob", std::make_unique<Socket>(world, Transport::udp, v6, Address::parse("[2001:db8::7]:4000"))};
    phone.sent_by = "[fd00::7]:5060";
    phone.contact_uri = "sip:bob@[fd00::7]";
    EXPECT_THAT(phone.register_flow(), HasHeader("Via", HasParam("received", "2001:db8::7")));
    Call call = place_call(alice, phone);
    EXPECT_THAT(call.invite.header("Via"), StartsWith("SIP/2.0/UDP [2001:db8::2]:5062;"));
    EXPECT_EQ(host_port_of(call.callee_dialog.route_set.front()), "[2001:db8::2]:5062");
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));
    EXPECT_THAT(wire.sent(ep1, phone), IsEmpty());  // that is, from its IPv4 address
}

TEST_F(Field, APhoneThatAnAlgMakesLookPublicIsStillReachedOverItsFlow) {
    Phone& phone = connect("bob", ep1, Transport::udp);
    phone.sent_by = far.address().to_string();
    phone.contact_uri = far.uri("bob", Transport::udp);
    phone.reg_id = {0};
    phone.register_flow();
    Phone& other = carol.register_through(ep2);
    place_call(other, phone).hang_up(other);
    place_call(phone, other).hang_up(other);
    EXPECT_FALSE(was_approached(far));
}

TEST_F(Field, APhoneThatStopsReadingCostsOnlyItsOwnNewRequests) {
    Phone& other = carol.register_through(ep1);
    for (Node* hop : first_hops) {
        Phone& stalled = bob.register_through(*hop);
        flow_of(stalled).congest();
        EXPECT_THAT(alice.request("MESSAGE", stalled.aor), IsResponse(480));
        deliver(alice, other.aor, other);
        flow_of(stalled).heal();
        deliver(alice, stalled.aor, stalled);
    }
}

}  // namespace
}  // namespace holdfast::test::sim
