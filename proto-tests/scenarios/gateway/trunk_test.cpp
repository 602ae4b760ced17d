#include <algorithm>
#include <functional>
#include <set>

#include "common/flow/stun.hpp"
#include "edge/settings.hpp"
#include "proto-tests/scenarios/gateway/gateway.hpp"

namespace holdfast::test::sim {
namespace {

using trunk::State;

TextMatcher HasInstanceOf(const Message& earlier) {
    return AllOf(HasRegId(1), HasParam("+sip.instance", param_of(earlier.header("Contact"), "+sip.instance").value()));
}

class Trunk : public Gateway {
protected:
    /// The edge's probes would make hours of virtual time slow.
    Trunk() { ep1.settings().registrars.clear(); }

    /// Until the registrar next sends those bytes to the provider.
    Duration time_until_sent(const std::function<bool(const std::string&)>& is_it) {
        wire.clear();
        const Instant start = now();
        while (now() < start + 5min) {
            wait(100ms);
            for (const Packet& packet : wire.packets()) {
                if (packet.to.ip == provider.ip() && is_it(packet.bytes)) return packet.time - start;
            }
        }
        return Duration::max();
    }
    Duration time_until_ping() {
        return time_until_sent([](const std::string& bytes) { return bytes == "\r\n\r\n" || flow::is_stun(bytes); });
    }
    Duration time_until_new_flow(Phone*& flow) {
        const Instant start = now();
        flow = &next_flow(1h);
        return now() - start;
    }

    const Headers outbound = {{"Require", "outbound"}, {"Flow-Timer", "50"}};
};

class TrunkOver : public Trunk, public testing::WithParamInterface<Transport> {};

INSTANTIATE_TEST_SUITE_P(, TrunkOver, testing::Values(Transport::udp, Transport::tcp, Transport::tls),
                         [](const auto& each) { return std::string{to_string(each.param)}; });

TEST_P(TrunkOver, AnswersChallengesFollows423AndUnregistersWhenItStops) {
    use_trunk(GetParam());
    Phone& flow = next_flow();
    const Message first = flow.expect("REGISTER");
    EXPECT_EQ(flow.link().transport(), GetParam());
    EXPECT_EQ(trunk_status().state, State::trying);
    EXPECT_THAT(first, AllOf(IsRequest("REGISTER", "sip:provider.example"), HasHeader("Expires", "3600"),
                             HasHeader("Supported", "outbound"),
                             HasHeader("Contact", AllOf(HasRegId(1), HasParam("+sip.instance")))));

    flow.reply(first, 407, {{"Proxy-Authenticate", R"(Digest realm="sbc", nonce="p")"}});
    const Message challenge =
        flow.reply(flow.expect("REGISTER"), 401, {{"WWW-Authenticate", R"(Digest realm="r", nonce="n")"}});
    flow.reply(flow.expect("REGISTER"), 423, {{"Min-Expires", "7200"}});
    const Message last = grant(flow);

    const std::string right = answer_challenge(challenge, last, {"login", "secret"})->value;
    EXPECT_THAT(last, AllOf(HasHeader("Authorization", HasParam("response", *param_of(right, "response"))),
                            HasHeader("Proxy-Authorization"), HasHeader("Expires", "7200")));
    EXPECT_EQ(last.cseq(), first.cseq() + 3);
    EXPECT_EQ(trunk_status().state, State::registered);
    EXPECT_EQ(registrar.metric("trunk_registered"), 1);

    registrar.drain();
    EXPECT_THAT(grant(flow), HasHeader("Expires", "0"));
    EXPECT_THAT(requests_at(flow), Each(HasHeader("Call-ID", first.header("Call-ID"))));
    wait(1s);
    EXPECT_FALSE(registrar.is_running());
}

TEST_F(Trunk, RefreshesAtHalfOfWhatItsOwnContactOrElseExpiresGrants) {
    Phone& flow = next_flow();
    const Message request = flow.expect("REGISTER");
    flow.reply(request, 200,
               {{"Contact", "<sip:other@192.0.2.99>;expires=10, " + request.header("Contact") + ";expires=100"},
                {"Expires", "600"}});
    EXPECT_THAT(time_until(flow, "REGISTER"), IsAbout(50s));

    grant(flow, {{"Expires", "300"}});
    EXPECT_THAT(time_until(flow, "REGISTER"), IsAbout(150s));

    grant(flow, {{"Contact", ""}, {"Expires", "40"}});
    EXPECT_THAT(time_until(flow, "REGISTER"), IsAbout(20s));

    grant(flow);
    EXPECT_THAT(time_until(flow, "REGISTER"), IsAbout(1800s));
}

TEST_F(Trunk, BacksOffAsTheTableSaysAndStartsOverAfterASuccess) {  // RFC 5626 Appendix A
    Phone* flow = &next_flow();
    std::set<Duration> longest_waits;
    for (const Duration limit : {1min, 2min, 4min, 8min, 16min, 30min, 30min, 30min}) {
        flow->reply(flow->expect("REGISTER"), 403);
        const Duration waited = time_until_new_flow(flow);
        EXPECT_THAT(waited, IsBetween(limit / 2, limit + 50ms));
        if (limit == 30min) longest_waits.insert(waited);
    }
    EXPECT_THAT(longest_waits, SizeIs(3));

    grant(*flow, {{"Expires", "60"}});
    flow->reply(flow->expect("REGISTER"), 500);
    EXPECT_EQ(trunk_status().state, State::failed);
    EXPECT_EQ(trunk_status().last_status, 500);
    EXPECT_THAT(time_until_new_flow(flow), IsBetween(30s, 61s));
}

TEST_F(Trunk, RetriesAtAFixedTimeAfterARefusalATimeoutOrAFailedConnection) {
    use_trunk().retry_time = 5s;
    Phone* flow = &next_flow();
    flow->reply(flow->expect("REGISTER"), 403);
    EXPECT_THAT(time_until_new_flow(flow), IsAbout(5s));

    EXPECT_THAT(time_until_new_flow(flow), IsAbout(32s + 5s));

    flow->reply(flow->expect("REGISTER"), 503, {{"Retry-After", "20 (busy)"}});
    EXPECT_THAT(time_until_new_flow(flow), IsAbout(20s));

    provider.stop_listening();
    flow->link().close();
    wire.clear();
    wait(52s);
    EXPECT_THAT(wire.dials(), SizeIs(10));
    provider.listen();
    EXPECT_THAT(time_until_new_flow(flow), IsBetween(0s, 5s));
}

TEST_F(Trunk, WrongPasswordIsNotTriedInALoop) {
    Phone& flow = next_flow();
    for (const std::string nonce : {"one", "two"}) {
        flow.reply(flow.expect("REGISTER"), 401, {{"WWW-Authenticate", R"(Digest realm="r", nonce=")" + nonce + '"'}});
    }

    wait(25s);

    EXPECT_THAT(wire.sent_to(provider), SizeIs(2));
    EXPECT_EQ(trunk_status().state, State::failed);
}

TEST_F(Trunk, MovesToTheProvidersNextAddress) {  // RFC 3263 §4.3
    Server backup{world, "backup.provider.example"};
    dns.add("provider.example", backup.ip());
    provider.stop_listening();

    grant(backup.accept(1s));

    EXPECT_EQ(trunk_status().state, State::registered);
}

TEST_F(Trunk, PingsWithinTheFlowTimerAndMakesANewFlowWhenAPongIsTenSecondsLate) {
    Phone* flow = &register_trunk(outbound);
    const Message first = flow->received().front();
    for (int i = 0; i < 3; ++i) {
        EXPECT_THAT(time_until_ping(), IsBetween(39s, 50s));
        wait(9s);
        flow->send("\r\n");
    }

    EXPECT_THAT(time_until_ping(), IsBetween(39s, 50s));
    EXPECT_THAT(time_until_new_flow(flow), IsBetween(9800ms, 10100ms));

    EXPECT_THAT(grant(*flow),
                AllOf(HasHeader("Call-ID", first.header("Call-ID")), HasHeader("Contact", HasInstanceOf(first))));
}

TEST_F(Trunk, ProviderWithoutOutboundIsPingedButOwesNoPong) {
    Phone& flow = register_trunk();

    EXPECT_THAT(time_until_ping(), IsBetween(94s, 120s));
    wait(5min);

    EXPECT_FALSE(flow.link().is_closed());
    EXPECT_EQ(trunk_status().state, State::registered);
}

TEST_F(Trunk, UsesStunOverUdpOnlyWithAProviderThatHasOutbound) {  // RFC 5626 §8
    use_trunk(Transport::udp);
    Phone& flow = register_trunk({{"Expires", "80"}});
    EXPECT_THAT(time_until(flow, "OPTIONS"), IsBetween(23s, 29s));
    grant(flow, {{"Require", "outbound"}});

    for (const char* mapped : {"198.51.100.1:1", "198.51.100.1:1", "198.51.100.1:2"}) {
        EXPECT_EQ(trunk_status().state, State::registered);
        ASSERT_THAT(time_until_ping(), IsBetween(23s, 29s));
        const auto ping = std::ranges::find_if(wire.packets(), flow::is_stun, &Packet::bytes);
        flow.send(*flow::answer_stun(ping->bytes, *Address::parse(mapped)));
    }

    EXPECT_THAT(time_until(flow, "REGISTER"), IsAtOnce());
}

TEST_F(Trunk, BehindNatItNamesTheAddressThatTheProviderSees) {  // RFC 3581
    Phone& flow = next_flow();
    const auto grant_as_seen = [&] {
        const Message request = flow.expect("REGISTER");
        const std::string via = request.header("Via");
        flow.reply(request, 200, {{"Via", via.substr(0, via.find(";rport")) + ";rport=4000;received=198.51.100.7"}});
        return request.values("Contact");
    };

    const std::string first = grant_as_seen().front();
    const std::string inside = first.substr(0, first.find('>') + 1);  // without the instance, which stays

    EXPECT_THAT(grant_as_seen(), ElementsAre(StartsWith("<sip:account@198.51.100.7:4000;"), inside + ";expires=0"));
    EXPECT_TRUE(flow.hears_nothing(10s));
    Phone& phone = bob.register_through(registrar);
    Call call = answer_call(phone, dial(phone, "sip:020@example.com"), flow);
    EXPECT_EQ(host_port_of(call.invite.header("Record-Route")), "198.51.100.7:4000");
    EXPECT_THAT(call.hang_up(flow), IsResponse(200));
}

TEST_F(Trunk, ProviderThatKeepsHangingUpIsNotCalledInALoop) {
    Phone* flow = &register_trunk();
    flow->link().close();
    EXPECT_THAT(time_until_new_flow(flow), IsAtOnce());
    grant(*flow);

    flow->link().close();

    EXPECT_THAT(time_until_new_flow(flow), IsBetween(30s, 61s));
}

TEST_F(Trunk, InstanceIdOutlivesARestart) {
    const Message before = register_trunk().received().front();

    registrar.reboot();

    EXPECT_THAT(grant(next_flow()), HasHeader("Contact", HasInstanceOf(before)));
}

TEST_F(Trunk, ReloadStartsNewTrunksEndsOldOnesAndLeavesTheRestAlone) {
    Phone& kept = register_trunk();
    Phone& phone = bob.register_through(registrar);
    registrar.trunks.push_back(registrar.trunks.front());
    registrar.trunks.back().name = "second";
    registrar.trunks.back().aor = "sip:other@provider.example";
    registrar.routes = {{.user_prefix = "9", .trunk = "second"}};

    registrar.reload();
    Phone& added = register_trunk();
    answer_call(phone, dial(phone, "sip:911@example.com"), added).hang_up(phone);
    EXPECT_THAT(phone.request("INVITE", "sip:020@example.com"), IsResponse(480));

    registrar.trunks.back().password = "changed";
    registrar.reload();
    EXPECT_THAT(grant(added), HasHeader("Expires", "0"));
    Phone& changed = register_trunk();

    registrar.trunks.pop_back();
    registrar.routes.clear();
    registrar.reload();
    EXPECT_THAT(grant(changed), HasHeader("Expires", "0"));
    EXPECT_TRUE(changed.is_closed_within(1s));
    EXPECT_THAT(requests_at(kept), SizeIs(1));
}

TEST_F(Trunk, SilentProviderDoesNotHoldUpADrain) {
    register_trunk();
    provider.black_hole();

    registrar.drain();
    wait(5s);

    EXPECT_FALSE(registrar.is_running());
}

}  // namespace
}  // namespace holdfast::test::sim
