#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 5627.
class Gruu : public Rules {
protected:
    struct Gruus {
        std::string pub;
        std::string temp;
    };

    static Gruus gruus_of(Phone& user, const Headers& headers = {}) {
        const Message ok = user.register_flow(overridden({{"Supported", "outbound, gruu"}}, headers));
        return {param_of(ok.header("Contact"), "pub-gruu").value(),
                param_of(ok.header("Contact"), "temp-gruu").value()};
    }
    int status_at(const std::string& uri) { return alice.request("MESSAGE", uri).status(); }

    Phone& phone = bob.connect(ep1, RegId{1});
};

TEST_F(Gruu, AreGivenOnlyToAnInstanceThatSupportsThem) {  // §5.2
    const Gruus gruus = gruus_of(phone, {{"Contact", phone.contact() + R"(;pub-gruu="sip:mine@example.com")"}});
    EXPECT_EQ(gruus.pub, phone.aor + ";gr=" + phone.instance);
    EXPECT_THAT(gruus.temp, AllOf(EndsWith("@example.com;gr"), Not(HasSubstr("bob"))));
    EXPECT_THAT(phone.register_flow().text(), Not(HasSubstr("gruu")));
    EXPECT_THAT(connect("carol", ep1).register_flow({{"Supported", "gruu"}, {"Contact", "<sip:c@10.0.0.8>"}}).text(),
                Not(HasSubstr("gruu")));
}

TEST_F(Gruu, EitherKindReachesOnlyItsInstance) {  // §6.1
    const Gruus gruus = gruus_of(phone);
    Phone& other = registered("bob", ep2);
    for (const std::string& uri : {gruus.pub, gruus.temp})
        EXPECT_EQ(deliver(alice, uri, phone).uri(), phone.contact_uri);
    EXPECT_THAT(requests_at(other), IsEmpty());
}

TEST_F(Gruu, EitherKindFailsOverBetweenTheInstancesFlows) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    for (const auto kind : {&Gruus::pub, &Gruus::temp}) {
        const Gruus gruus = gruus_of(bob.connect(ep1, RegId{1}));
        ep1.reboot();
        deliver(alice, gruus.*kind, spare);
        EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
    }
}

TEST_F(Gruu, EachRefreshAddsATemporaryOneAndANewCallIdEndsThemAll) {  // §5.1
    const Gruus first = gruus_of(phone);
    const Gruus second = gruus_of(phone);
    EXPECT_EQ(first.pub, second.pub);
    EXPECT_NE(first.temp, second.temp);
    EXPECT_EQ(gruus_of(phone, {{"Contact", ""}}).temp, second.temp);
    bob.register_through(ep2, RegId{2});
    phone.register_flow();
    deliver(alice, first.temp, phone);

    const Gruus third = gruus_of(phone, {{"Call-ID", "after-reboot"}});

    EXPECT_EQ(status_at(first.temp), 404);
    EXPECT_EQ(status_at(second.temp), 404);
    deliver(alice, third.temp, phone);
}

TEST_F(Gruu, WithoutABindingThePublicOneGets480AndTheTemporaryOne404ForGood) {  // §5.3
    const Gruus gruus = gruus_of(phone);
    registered("bob", ep2);
    phone.unregister();
    EXPECT_EQ(status_at(gruus.pub), 480);
    EXPECT_EQ(status_at(gruus.temp), 404);
    phone.register_flow();
    EXPECT_EQ(status_at(gruus.temp), 404);
    deliver(alice, gruus.pub, phone);
}

TEST_F(Gruu, AMadeUpTemporaryOneGets404AndAMadeUpPublicOne480) {
    EXPECT_EQ(status_at(tampered(gruus_of(phone).temp)), 404);
    EXPECT_EQ(status_at(phone.aor + ";gr"), 404);
    EXPECT_EQ(status_at(phone.aor + ";gr=urn:uuid:unknown"), 480);
    EXPECT_EQ(status_at("sip:nobody@example.com;gr=urn:uuid:unknown"), 480);
}

TEST_F(Gruu, AContactThatWouldLoopOrIsNoSipUriGets403) {  // §5.1
    const Gruus gruus = gruus_of(phone);
    for (const std::string& uri : {phone.aor, gruus.pub, gruus.temp, std::string{"tel:+15550100"}}) {
        phone.contact_uri = uri;
        EXPECT_THAT(phone.register_flow(), IsResponse(403)) << uri;
    }
}

TEST_F(Gruu, TurnedOffNoneIsGivenAndOneMayBeRegistered) {
    registrar.settings().location.gruu = false;
    phone.contact_uri = phone.aor + ";gr=" + phone.instance;
    EXPECT_THAT(phone.register_flow({{"Supported", "gruu"}}), HasHeader("Contact", Not(HasParam("pub-gruu"))));
    deliver(alice, phone.aor, phone);
}

TEST_F(Gruu, AsARemoteTargetItBecomesTheContactOnWhicheverFlowLives) {  // §6.1
    Phone& spare = bob.register_through(ep2, RegId{2});
    const Gruus gruus = gruus_of(phone);
    const Message invite = alice.invite(phone.aor);
    phone.accept(phone.expect("INVITE"), {{"Contact", "<" + gruus.temp + ">"}});
    Dialog dialog = alice.establish(invite);
    EXPECT_EQ(phone.expect("ACK").uri(), phone.contact_uri);

    ep1.reboot();
    alice.send_in(dialog, "BYE");

    EXPECT_EQ(spare.expect("BYE").uri(), spare.contact_uri);
}

TEST_F(Gruu, ATemporaryOneServesAsFromForItsOwnerAlone) {
    const Headers from{{"From", "<" + gruus_of(phone).temp + ">;tag=1"}};
    Phone& other = carol.register_through(ep2);
    deliver(phone, other.aor, other, from);
    EXPECT_THAT(other.request("MESSAGE", phone.aor, from), IsResponse(403));
}

}  // namespace
}  // namespace holdfast::test::sim
