#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 3261 §10.3, by a phone without RFC 5626.
class Register : public Rules {
protected:
    Message send(const std::string& contacts, const Headers& headers = {}) {
        return phone.register_flow(overridden({{"Contact", contacts}}, headers));
    }
    Message send_to(const std::string& uri, const std::string& aor) {
        return phone.request("REGISTER", uri, {{"To", "<" + aor + ">"}, {"Contact", a}});
    }
    std::vector<std::string> bound() { return registrar.bindings("bob"); }

    Phone& phone = connect("bob", ep1);
    const std::string a = "<sip:a@10.0.0.1>";
    const std::string b = "<sip:b@10.0.0.2>";
    const std::string c = "<sip:c@10.0.0.3>";
};

using PathHeader = Rules;  // RFC 3327

TEST_F(Register, AnotherDomainGets404AndIsNotForwarded) {  // step 1
    EXPECT_THAT(send_to("sip:far.example", "sip:bob@far.example"), IsResponse(404));
    EXPECT_THAT(send_to("sip:far.example", phone.aor), IsResponse(404));
    EXPECT_FALSE(was_approached(far));
    EXPECT_THAT(send_to("tel:+15550100", phone.aor), IsResponse(416));
}

TEST_F(Register, AnAddressAsRequestUriLeavesTheDomainToTo) {
    EXPECT_THAT(send_to("sip:" + ep1.address().to_string(), phone.aor), IsResponse(200));
}

TEST_F(Register, AnUnknownRequiredExtensionGets420) {  // step 2
    EXPECT_THAT(send(a, {{"Require", "path, foo, bar"}}), AllOf(IsResponse(420), HasHeader("Unsupported", "foo, bar")));
    EXPECT_THAT(send(a, {{"Require", "path, outbound, gruu"}}), IsResponse(200));
}

TEST_F(Register, NothingIsShownOrChangedWithoutCredentials) {  // step 3
    send(a);
    for (const std::string& contact : {b, std::string{"*"}, std::string{}}) {
        EXPECT_THAT(ask(phone, phone.compose_register({{"Contact", contact}, {"Expires", contact == "*" ? "0" : ""}})),
                    AllOf(IsResponse(401), Not(HasHeader("Contact"))));
    }
    EXPECT_THAT(bound(), ElementsAre(a));
}

TEST_F(Register, AnotherUsersAorGets403WhetherOrNotItExists) {  // step 4
    EXPECT_THAT(send_to("sip:example.com", "sip:carol@example.com"), IsResponse(403));
    EXPECT_THAT(send_to("sip:example.com", "sip:nobody@example.com"), IsResponse(403));
    EXPECT_EQ(registrar.metric("bindings"), 0U);
}

TEST_F(Register, APermittedThirdPartysBindingLeadsToItsContactAndOutlivesItsFlow) {
    registrar.users = "username,password,may_register\nbob,pw-bob,carol\ncarol,pw-carol,\n";
    EXPECT_THAT(send("<" + far.uri("carol") + ">", {{"To", "<sip:carol@example.com>"}}), IsResponse(200));
    phone.link().close();
    wait(1s);
    alice.invite("sip:carol@example.com");
    EXPECT_EQ(far.accept().expect("INVITE").uri(), far.uri("carol"));
}

TEST_F(Register, AnAorOutsideTheRequestUrisDomainGets404) {  // step 5
    registrar.settings().domains.emplace_back("example.org");
    EXPECT_THAT(send_to("sip:example.com", "sip:bob@example.org"), IsResponse(404));
    EXPECT_THAT(send_to("sip:example.com", "sip:bob@far.example"), IsResponse(404));
}

TEST_F(Register, TheAorIsCanonical) {
    for (const char* aor : {"sip:%62ob@EXAMPLE.com", "sips:bob@example.com", "sip:bob@example.com:5060;user=ip"}) {
        EXPECT_THAT(send_to("sip:Example.COM", aor), IsResponse(200)) << aor;
    }
    EXPECT_EQ(registrar.metric("aors"), 1U);
    EXPECT_THAT(bound(), ElementsAre(a));
}

TEST_F(Register, WithoutContactItFetchesAndChangesNothing) {  // step 6
    EXPECT_THAT(phone.fetch_bindings(), IsEmpty());
    send(a);
    wait(100s);
    EXPECT_THAT(send("", {{"Expires", "0"}}).values("Contact"), ElementsAre(a + ";expires=500"));
}

TEST_F(Register, AStarRemovesEveryBindingAndNeedsExpiresZeroAndNoOtherContact) {
    send(a);
    registered("bob", ep2);
    for (const char* expires : {"", "60", "soon"}) EXPECT_THAT(send("*", {{"Expires", expires}}), IsResponse(400));
    EXPECT_THAT(send("*, " + b, {{"Expires", "0"}}), IsResponse(400));
    EXPECT_THAT(bound(), SizeIs(2));
    EXPECT_THAT(send("*", {{"Expires", "0"}}), AllOf(IsResponse(200), Not(HasHeader("Contact"))));
    EXPECT_THAT(bound(), IsEmpty());
}

TEST_F(Register, TheIntervalComesFromTheContactThenExpiresThenTheDefaultAndIsCapped) {  // step 7
    registrar.settings().location = {.default_expires = 1800s, .max_expires = 7200s};
    struct Case {
        const char *param, *header, *granted;
    };
    for (const Case& each :
         {Case{";expires=70", "0", "70"}, Case{"", "80", "80"}, Case{"", "", "1800"},
          Case{"", "99999999999999999999", "7200"}, Case{";expires=soon", "80", "3600"}, Case{"", "-5", "3600"}}) {
        EXPECT_THAT(send(a + each.param, {{"Expires", each.header}}),
                    HasHeader("Contact", a + ";expires=" + each.granted));
    }
}

TEST_F(Register, ABriefIntervalGets423ButNeverOneOfAnHour) {
    registrar.settings().location = {.min_expires = 4000s, .default_expires = 5000s, .max_expires = 5000s};
    EXPECT_THAT(send(a + ";expires=3599"), AllOf(IsResponse(423), HasHeader("Min-Expires", "4000")));
    EXPECT_THAT(send(a + ";expires=3600"), HasHeader("Expires", "3600"));
    EXPECT_THAT(send(a + ";expires=0"), IsResponse(200));
}

TEST_F(Register, JitterOnlyShortensTheInterval) {
    registrar.settings().location.expires_jitter = 10;
    std::vector<int> granted(20);
    for (int& each : granted) each = std::stoi(send(a).header("Expires"));
    EXPECT_THAT(granted, AllOf(Each(AllOf(testing::Ge(540), testing::Le(600))), Contains(Not(granted[0]))));
}

TEST_F(Register, ExpiresZeroRemovesOnlyThatContact) {
    send(a + ", " + b);
    EXPECT_THAT(send(a + ";expires=0, " + c + ";expires=0").values("Contact"), ElementsAre(StartsWith(b)));
}

TEST_F(Register, ABindingEndsOnTimeUnlessRefreshed) {
    send(a + ", " + b, {{"Expires", "60"}});
    wait(59s);
    EXPECT_THAT(send(a, {{"Expires", "60"}}).values("Contact"), ElementsAre(a + ";expires=60", b + ";expires=1"));
    wait(1s);
    EXPECT_THAT(bound(), ElementsAre(a));
    wait(59s);
    EXPECT_THAT(alice.request("MESSAGE", phone.aor), IsResponse(480));
}

TEST_F(Register, TheSameCallIdNeedsAHigherCSeq) {
    phone.cseq = 10;
    send(a);
    for (const std::uint32_t before : {10U, 3U}) {
        for (const std::string& contact : {a + ";expires=99", a, std::string{"*"}}) {
            phone.cseq = before;
            EXPECT_THAT(send(contact, {{"Expires", "0"}}), IsResponse(500));
        }
    }
    EXPECT_THAT(bound(), ElementsAre(a));
    EXPECT_THAT(send(a, {{"Expires", "0"}, {"Call-ID", "another"}}), IsResponse(200));
    EXPECT_THAT(bound(), IsEmpty());
}

TEST_F(Register, AnEdgesSecondCopyOfTheSameRequestSucceeds) {
    registrar.users.reset();
    const Message request = phone.compose_register({{"Contact", a}});
    EXPECT_THAT(ask(phone, request), IsResponse(200));
    EXPECT_THAT(ask(phone, request), IsResponse(200));
    EXPECT_THAT(ask(connect("bob", ep1), request), IsResponse(500));
}

TEST_F(Register, ChangesAreAllOrNothing) {
    phone.cseq = 10;
    send(a);
    EXPECT_THAT(send(a + ";expires=0, " + b + ", " + c + ";expires=1"), IsResponse(423));
    EXPECT_THAT(send(a + ";expires=0, " + b + ", <sip:>"), IsResponse(400));
    EXPECT_THAT(send(b + ", " + c + ";q=2"), IsResponse(400));
    phone.cseq = 0;
    EXPECT_THAT(send(b + ", " + a), IsResponse(500));
    EXPECT_THAT(bound(), ElementsAre(a));
}

TEST_F(Register, AStoreThatIsDownGives503AndNoBinding) {
    store.fault = "disk full";
    for (Node* hop : first_hops) {
        EXPECT_THAT(connect("bob", *hop).register_flow(), AllOf(IsResponse(503), HasHeader("Retry-After")));
    }
    EXPECT_THAT(bound(), IsEmpty());
}

TEST_F(Register, The200ListsTheRequestersContactsFirstThenTheRestByQAndHasADate) {  // step 8
    send(a + ";q=0.5, " + b);
    const Message ok = send(c + ";q=0.1;expires=70");
    EXPECT_THAT(ok.values("Contact"), ElementsAre(c + ";q=0.1;expires=70", StartsWith(b), StartsWith(a + ";q=0.5")));
    EXPECT_THAT(
        ok, AllOf(HasHeader("Expires", "70"), HasHeader("Date", EndsWith(" GMT")), HasHeader("To", HasParam("tag"))));
}

TEST_F(Register, RecordRouteAndAToTagMeanNothing) {
    EXPECT_THAT(send(a, {{"Record-Route", "<sip:proxy.example;lr>"}, {"To", "<sip:bob@example.com>;tag=old"}}),
                AllOf(IsResponse(200), Not(HasHeader("Record-Route"))));
}

TEST_F(Register, WhatIsStoredIsBounded) {
    std::string many = a;
    for (int i = 0; i < 10; ++i) many += ", <sip:" + std::to_string(i) + "@10.0.0.1>";
    EXPECT_THAT(send(many), IsResponse(403));
    EXPECT_THAT(send(a + ";x=" + std::string(2048, 'x')), IsResponse(400));
    EXPECT_THAT(send(a, {{"Call-ID", std::string(513, 'x')}}), IsResponse(400));
    EXPECT_THAT(send(a, through_proxy("<sip:" + std::string(4096, 'x') + "@proxy.example;lr>")), IsResponse(400));
    EXPECT_THAT(bound(), IsEmpty());
}

TEST_F(PathHeader, IsStoredReturnedAndBecomesTheRouteInOrder) {  // §5.3 and §5.4
    const std::vector<std::string> path{"<" + far.uri() + ";lr;x=1>", "<sip:mid.example;lr>",
                                        "<sip:f@p.example;lr;ob>"};
    Phone& proxy = core_peer(registrar, "bob");
    const Message ok = proxy.register_flow(through_proxy({}, {{"Path", path[0] + "," + path[1]}, {"Path", path[2]}}));
    EXPECT_EQ(ok.values("Path"), path);

    alice.invite(proxy.aor);

    const Message invite = far.accept().expect("INVITE");
    EXPECT_EQ(invite.uri(), proxy.contact_uri);
    EXPECT_EQ(invite.values("Route"), path);
}

TEST_F(PathHeader, IsAcceptedWithoutTheOptionTag) {
    const std::string path = "<sip:proxy.example;lr>";
    EXPECT_THAT(core_peer(registrar, "bob").register_flow(through_proxy(path, {{"Supported", ""}})),
                AllOf(IsResponse(200), HasHeader("Path", path)));
}

TEST_F(PathHeader, ThatCannotBeFollowedGets400) {
    for (const char* path : {"<tel:+15550100>", "<sip:;lr>", "<sip:proxy.example;lr"}) {
        EXPECT_THAT(core_peer(registrar, "bob").register_flow(through_proxy(path)), IsResponse(400)) << path;
    }
}

TEST_F(PathHeader, WithoutItACorePeerIsReachedAtItsContact) {
    Server pbx{world, "example.com", "10.0.0.5"};
    Phone& phone = pbx.connect("bob", registrar, Transport::tcp, Side::core);
    phone.login.password = password_of("bob");
    EXPECT_THAT(phone.register_flow(), AllOf(IsResponse(200), Not(HasHeader("Path"))));
    alice.invite(phone.aor);
    EXPECT_EQ(pbx.accept().expect("INVITE").uri(), phone.contact_uri);
}

}  // namespace
}  // namespace holdfast::test::sim
