#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 5626 §6.
class OutboundRegistrar : public Rules {
protected:
    /// The reg-id that each of Bob's bindings is keyed by; 0 for an ordinary one.
    std::vector<std::uint32_t> reg_ids() {
        std::vector<std::uint32_t> found;
        for (const location::Binding& binding : store.find("bob@example.com")) found.push_back(binding.reg_id);
        return found;
    }

    const MessageMatcher is_outbound = AllOf(IsResponse(200), HasHeader("Require", "outbound"));
    const MessageMatcher is_ordinary = AllOf(IsResponse(200), Not(HasHeader("Require")), Not(HasHeader("Flow-Timer")));
    const std::string with_ob = "<sip:flow7@proxy.example;lr;ob>";
    const std::string without_ob = "<sip:proxy.example;lr>";
};

using AuthoritativeProxy = Rules;  // §7

TEST_F(OutboundRegistrar, AsFirstHopNeedsNoPathAndReachesThePhoneOverItsFlow) {
    for (const Transport transport : {Transport::udp, Transport::tcp, Transport::tls, Transport::ws, Transport::wss}) {
        Phone& phone = bob.connect(registrar, {}, transport);
        EXPECT_THAT(phone.register_flow(), is_outbound);
        ASSERT_TRUE(alice.ping());
        wire.clear();
        EXPECT_THAT(deliver(alice, phone.aor, phone), AllOf(IsRequest(_, phone.contact_uri), Not(HasHeader("Route"))));
        EXPECT_THAT(wire.dials(), IsEmpty());
    }
}

TEST_F(OutboundRegistrar, LooksForObInTheBottomPathValue) {
    Phone& proxy = core_peer(registrar, "bob");
    EXPECT_THAT(proxy.register_flow(through_proxy(with_ob + ", " + without_ob)), IsResponse(439));
    EXPECT_THAT(proxy.register_flow(through_proxy(without_ob + ", " + with_ob)), is_outbound);
}

TEST_F(OutboundRegistrar, AFirstHopWithoutOutboundCauses439) {
    for (Phone* proxy : {&core_peer(registrar, "bob"), &connect("bob", registrar), &connect("bob", ep1)}) {
        EXPECT_THAT(proxy->register_flow(through_proxy()), IsResponse(439));
        EXPECT_THAT(proxy->register_flow(through_proxy(without_ob)), IsResponse(439));
    }
    EXPECT_THAT(reg_ids(), IsEmpty());
}

TEST_F(OutboundRegistrar, No439WithoutBothRegIdAndTheOptionTag) {
    Phone& proxy = core_peer(registrar, "bob");
    EXPECT_THAT(proxy.register_flow(through_proxy(without_ob, {{"Supported", "path"}})), is_ordinary);
    EXPECT_THAT(reg_ids(), ElementsAre(0));
    proxy.reg_id = {0};
    EXPECT_THAT(proxy.register_flow(through_proxy(without_ob)), is_ordinary);
}

TEST_F(OutboundRegistrar, IgnoresRegIdFromACorePeerWithoutPath) {
    EXPECT_THAT(core_peer(registrar, "bob").register_flow(), is_ordinary);
    EXPECT_THAT(reg_ids(), ElementsAre(0));
}

TEST_F(OutboundRegistrar, IgnoresRegIdWithoutAnInstance) {
    Phone& phone = connect("bob", ep1);
    phone.instance.clear();
    EXPECT_THAT(phone.register_flow(), is_ordinary);
    EXPECT_THAT(reg_ids(), ElementsAre(0));
}

TEST_F(OutboundRegistrar, KeysAnInstanceWithoutRegIdByItsContactUri) {
    Phone& phone = bob.connect(ep1, RegId{0});
    EXPECT_THAT(phone.register_flow(), is_ordinary);
    phone.contact_uri += ";rinstance=2;maddr=10.0.0.8";
    EXPECT_THAT(phone.register_flow(), is_ordinary);
    EXPECT_THAT(reg_ids(), ElementsAre(0, 0));
}

TEST_F(OutboundRegistrar, RegIdWithoutTheOptionTagMakesAnOutboundBindingAndNoRequire) {
    EXPECT_THAT(connect("bob", ep1).register_flow({{"Supported", ""}}), is_ordinary);
    EXPECT_THAT(reg_ids(), ElementsAre(1));
}

TEST_F(OutboundRegistrar, RegIdAllowsOtherContactsOnlyIfTheyAreRemovals) {
    Phone& phone = connect("bob", ep1);
    EXPECT_THAT(phone.register_flow({{"Contact", phone.contact() + ", <sip:bob@10.0.0.8>"}}), IsResponse(400));
    EXPECT_THAT(reg_ids(), IsEmpty());
    EXPECT_THAT(phone.register_flow({{"Contact", phone.contact() + ", <sip:bob@10.0.0.8>;expires=0"}}), is_outbound);
}

TEST_F(OutboundRegistrar, RegIdOutOfRangeGets400) {
    Phone& phone = bob.connect(ep1, RegId{0});
    for (const char* value : {"=0", "=-1", "=2147483648", "=4294967297", "=one", "=", ""}) {
        EXPECT_THAT(phone.register_flow({{"Contact", phone.contact() + ";reg-id" + value}}), IsResponse(400)) << value;
    }
    phone.reg_id = {2147483647};
    EXPECT_THAT(phone.register_flow(), is_outbound);
}

TEST_F(OutboundRegistrar, OutboundAndOrdinaryBindingsLiveSideBySide) {
    Phone& outbound = bob.register_through(ep1);
    Phone& plain = registered("bob", ep2, Transport::tcp, {{"Contact", "<" + outbound.contact_uri + ">"}});
    EXPECT_THAT(reg_ids(), ElementsAre(0, 1));
    alice.invite(outbound.aor);
    EXPECT_THAT(requests_at(outbound), SizeIs(1));
    EXPECT_THAT(requests_at(plain), SizeIs(1));
}

TEST_F(OutboundRegistrar, TheKeyIsInstanceAndRegIdNotTheContactUri) {
    Phone& phone = bob.register_through(ep1, RegId{1});
    bob.register_through(ep2, RegId{2});
    phone.contact_uri = "sip:bob@10.9.9.9";
    phone.register_flow();
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(phone.contact(), HasRegId(2)));

    phone.contact_uri = "sip:bob@10.8.8.8";
    phone.unregister();
    EXPECT_THAT(reg_ids(), ElementsAre(2));
}

TEST_F(OutboundRegistrar, ARefreshReplacesTheFlowAndTheTime) {
    Phone& old_flow = bob.register_through(ep1);
    wait(30s);
    Phone& new_flow = bob.register_through(ep2);
    const location::Bindings bindings = store.find("bob@example.com");
    ASSERT_THAT(bindings, SizeIs(1));
    EXPECT_LT(now() - bindings[0].registered_at, 1s);
    deliver(alice, new_flow.aor, new_flow);
    EXPECT_THAT(requests_at(old_flow), IsEmpty());
}

TEST_F(OutboundRegistrar, CallIdAndCSeqOrderEachBindingByItself) {
    Phone& first = bob.register_through(ep1, RegId{1});
    bob.register_through(ep2, RegId{2});
    first.cseq = 0;
    EXPECT_THAT(first.register_flow(), IsResponse(500));
    first.cseq = 0;
    EXPECT_THAT(first.register_flow({{"Call-ID", "after-reboot"}}), is_outbound);
    EXPECT_THAT(reg_ids(), ElementsAre(1, 2));
}

TEST_F(OutboundRegistrar, ComparesInstancesAsUrns) {
    Phone& phone = connect("bob", ep1);
    for (const auto& [instance, bindings] : std::initializer_list<std::pair<const char*, std::size_t>>{
             {"urn:uuid:f81d4fae-7dec-11d0-a765-00a0c91e6bf6", 1},
             {"URN:UUID:F81D4FAE-7DEC-11D0-A765-00A0C91E6BF6", 1},
             {"urn:acme:a%2fb", 2},
             {"URN:Acme:a%2Fb", 2},
             {"urn:acme:A%2Fb", 3},
             {"urn:acme:a/b", 4}}) {
        phone.instance = instance;
        EXPECT_THAT(phone.register_flow().values("Contact"), SizeIs(bindings)) << instance;
    }
}

TEST_F(OutboundRegistrar, AnInstanceMeansNothingOutsideItsAor) {
    Phone& bobs = bob.register_through(ep1);
    Phone& carols = carol.connect(ep1);
    carols.instance = bobs.instance;
    carols.register_flow();
    carols.unregister();
    deliver(alice, bobs.aor, bobs);
    EXPECT_THAT(requests_at(carols), IsEmpty());
}

TEST_F(AuthoritativeProxy, TriesOnlyTheLatestFlowOfAnInstance) {
    for (const auto& [user, older, latest] : {std::tuple{"bob", 2U, 1U}, std::tuple{"carol", 0U, 0U}}) {
        Device device{user};
        device.register_through(ep1, RegId{older});
        Phone& phone = device.connect(ep2, RegId{latest});
        phone.contact_uri = "sip:second@10.0.0.8";
        ASSERT_THAT(phone.register_flow().values("Contact"), SizeIs(2));

        alice.invite(phone.aor);
        phone.reply(phone.expect("INVITE"), 180);
        wait(10s);

        EXPECT_THAT(device.received_on(ep1), IsEmpty());
    }
}

TEST_F(AuthoritativeProxy, A430RemovesTheBindingAndMovesToTheNextFlow) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    bob.register_through(ep1, RegId{1});
    ep1.reboot();
    deliver(alice, spare.aor, spare);
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(AuthoritativeProxy, A408ATransportErrorAndSilenceMoveOnAndRemoveNothing) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    Phone& latest = bob.register_through(ep1, RegId{1});
    const Message invite = alice.invite(spare.aor);
    latest.reply(latest.expect("INVITE"), 408);
    answer_call(alice, invite, spare);

    deliver(alice, spare.aor, spare);  // the latest flow leaves it unanswered
    ep1.crash();
    deliver(alice, spare.aor, spare);

    EXPECT_THAT(registrar.bindings("bob"), SizeIs(2));
}

TEST_F(AuthoritativeProxy, AnyOtherFinalResponseEndsTheInstancesTurn) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    Phone& latest = bob.register_through(ep1, RegId{1});
    for (const int status : {302, 404, 480, 486, 500, 503, 603}) {
        const Message invite = alice.invite(latest.aor);
        latest.reply(latest.expect("INVITE"), status);
        EXPECT_THAT(alice.response_to(invite), IsResponse(status == 503 ? 500 : status));
    }
    EXPECT_TRUE(spare.hears_nothing(5s));
}

TEST_F(AuthoritativeProxy, WhenEveryFlowHasFailedTheCallerGets480AndNever430) {
    bob.register_through(ep1, RegId{1});
    bob.register_through(ep2, RegId{2});
    ep1.reboot();
    ep2.reboot();
    EXPECT_THAT(alice.response_to(alice.invite("sip:bob@example.com")), IsResponse(480));
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());

    Phone& caller = connect("carol", ep1);
    const Message invite = caller.invite(far.uri("erin"));
    Phone& erin = far.accept();
    erin.reply(erin.expect("INVITE"), 430);
    EXPECT_THAT(caller.response_to(invite), IsResponse(480));
}

TEST_F(AuthoritativeProxy, AFlowThatEitherEndClosesTakesItsBindingsOfEveryAor) {
    registered("dave", ep2);
    for (Node* hop : first_hops) {
        for (const bool is_closed_by_us : {false, true}) {
            Phone& phone = registered("bob", *hop);
            phone.aor = "sip:carol@example.com";
            phone.login = {"carol", password_of("carol")};
            ASSERT_THAT(phone.register_flow(), IsResponse(200));

            is_closed_by_us ? phone.send("\x16\x03\x01 is no SIP\r\n") : phone.link().close();
            wait(1s);

            EXPECT_EQ(registrar.metric("bindings"), 1U) << hop->name() << is_closed_by_us;
        }
    }
}

}  // namespace
}  // namespace holdfast::test::sim
