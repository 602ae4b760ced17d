#include "proto-tests/unit/transaction/layer.hpp"

namespace holdfast::test {
namespace {

using transaction::RequestPtr;
using transaction::Standing;

class Server : public Layer {
protected:
    Server() : Layer({.max_transactions = 12, .max_bytes = 1'024'000, .max_flow_transactions = 8}) {}

    RequestPtr receive(const std::string& method, const Flow& flow, const Headers& headers = {}) {
        return layer.receive_request(parsed(request_of(method, headers)), flow, claim);
    }
    void respond(const RequestPtr& request, int status) {
        layer.respond(*request, status, sip::Reply{status}.to(request->message, "b"));
    }
    /// The statuses since the last call.
    std::vector<int> statuses() {
        std::vector<int> all;
        for (const Message& response : std::exchange(sent, {})) all.push_back(response.status());
        return all;
    }

    const Flow core = flow_over(Transport::tcp, Side::core, 9);
    transaction::Claim claim;
};

using InviteServer = Server;     // RFC 3261 §17.2.1
using NonInviteServer = Server;  // §17.2.2
using RequestMatching = Server;  // §17.2.3
using Cancelling = Server;       // §9.2
using TransactionLimits = Server;

TEST_F(InviteServer, SendsTryingAfter100Milliseconds) {
    receive("INVITE", tcp, {{"Timestamp", "54"}});
    wait(1min);
    EXPECT_THAT(sent, ElementsAre(AllOf(IsResponse(100), HasHeader("Timestamp", "54"),
                                        HasHeader("To", Not(HasParam("tag"))), Not(HasHeader("Holdfast-Flow")))));
    EXPECT_THAT(sent_at_ms, ElementsAre(100));
}

TEST_F(InviteServer, SendsNoTryingAfterAnotherResponse) {
    respond(receive("INVITE", tcp), 180);
    wait(1min);
    EXPECT_THAT(statuses(), ElementsAre(180));
}

TEST_F(InviteServer, TellsTheCoreSideWhetherThePhoneHasSpoken) {
    const RequestPtr invite = receive("INVITE", core);
    wait(1s);
    layer.report_progress(*invite);
    layer.report_progress(*invite);
    EXPECT_THAT(sent, ElementsAre(HasHeader("Holdfast-Flow", "waiting"),
                                  AllOf(IsResponse(100), Not(HasHeader("Holdfast-Flow")))));
    respond(invite, 200);
}

TEST_F(InviteServer, AnswersARetransmissionWithItsLatestResponse) {
    const RequestPtr invite = receive("INVITE", udp);
    for (const int status : {180, 183, 486}) {
        respond(invite, status);
        EXPECT_FALSE(receive("INVITE", udp));
        EXPECT_THAT(statuses(), ElementsAre(status, status));
    }
}

TEST_F(InviteServer, TimerGDoublesUpToT2UntilTimerH) {
    respond(receive("INVITE", udp), 486);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent_at_ms, ElementsAre(0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500));
}

TEST_F(InviteServer, OnAConnectionSendsAFailureOnceAndWaitsForTimerH) {
    respond(receive("INVITE", tcp), 486);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(statuses(), ElementsAre(486));
}

TEST_F(InviteServer, AnAckStopsTimerGAndCopiesAreAbsorbedUntilTimerI) {
    respond(receive("INVITE", udp), 486);
    EXPECT_FALSE(receive("ACK", udp));
    wait(1s);
    EXPECT_FALSE(receive("ACK", udp));
    EXPECT_FALSE(receive("INVITE", udp));
    EXPECT_TRUE(ends_after(4s));
    EXPECT_THAT(statuses(), ElementsAre(486));
}

TEST_F(InviteServer, OnAConnectionAnAckEndsIt) {
    respond(receive("INVITE", tcp), 486);
    EXPECT_FALSE(receive("ACK", tcp));
    EXPECT_EQ(layer.size(), 0U);
}

TEST_F(InviteServer, AfterASuccessAbsorbsTheInviteButNotTheAckUntilTimerL) {  // RFC 6026 §7.1
    for (const Flow& flow : {udp, tcp}) {
        respond(receive("INVITE", flow), 200);
        EXPECT_FALSE(receive("INVITE", flow));
        EXPECT_TRUE(receive("ACK", flow));
        EXPECT_TRUE(ends_after(32s));
        EXPECT_THAT(statuses(), ElementsAre(200));
    }
}

TEST_F(InviteServer, OnlyASuccessFollowsAFinalResponse) {  // §16.7 step 5
    for (const int first : {200, 486}) {
        const RequestPtr invite = receive("INVITE", tcp);
        for (const int status : {first, 180, 603, 200}) respond(invite, status);
        wait(1min);
        respond(invite, 200);
        EXPECT_THAT(statuses(), ElementsAre(first, 200, 200));
    }
}

TEST_F(InviteServer, AStrangerOverUdpGetsOneRefusalForEachRequest) {  // §26.3.2.4
    claim = {Standing::stranger};
    respond(receive("INVITE", udp), 407);
    receive("INVITE", udp);
    EXPECT_TRUE(ends_after(5s));
    EXPECT_THAT(statuses(), ElementsAre(407, 407));
}

TEST_F(InviteServer, AStrangerThatHasStoppedRetransmittingGetsTimerG) {
    claim = {Standing::stranger};
    const RequestPtr invite = receive("INVITE", udp);
    respond(invite, 180);
    respond(invite, 486);
    wait(500ms);
    EXPECT_THAT(statuses(), ElementsAre(180, 486, 486));
}

TEST_F(NonInviteServer, AbsorbsRetransmissionsThenRepeatsItsResponseUntilTimerJ) {
    const RequestPtr request = receive("MESSAGE", udp);
    EXPECT_FALSE(receive("MESSAGE", udp));
    respond(request, 200);
    respond(request, 404);
    EXPECT_FALSE(receive("MESSAGE", udp));
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(statuses(), ElementsAre(200, 200));
}

TEST_F(NonInviteServer, OnAConnectionItsResponseEndsIt) {
    respond(receive("MESSAGE", tcp), 200);
    EXPECT_EQ(layer.size(), 0U);
    EXPECT_FALSE(layer.is_busy(tcp));
}

TEST_F(NonInviteServer, ItsOnlyProvisionalResponseIsALateTrying) {  // RFC 4320 §4.1
    const Flow core_udp = flow_over(Transport::udp, Side::core);
    const RequestPtr request = receive("MESSAGE", core_udp);
    respond(request, 180);
    layer.report_progress(*request);
    wait(4s);
    receive("MESSAGE", core_udp);
    EXPECT_THAT(statuses(), ElementsAre(100, 100));
    EXPECT_THAT(sent_at_ms, ElementsAre(3500, 4000));
}

TEST_F(NonInviteServer, EndsWithoutA408WhenNobodyAnswers) {  // RFC 4320 §4.2
    const RequestPtr request = receive("MESSAGE", tcp);
    EXPECT_TRUE(ends_after(32s));
    respond(request, 200);
    EXPECT_THAT(statuses(), ElementsAre(100));
}

TEST_F(NonInviteServer, AStrangersRefusalIsKeptOnlyForT4) {
    claim = {Standing::stranger};
    respond(receive("REGISTER", udp), 401);
    EXPECT_TRUE(ends_after(5s));
    respond(receive("REGISTER", udp), 200);
    EXPECT_TRUE(ends_after(32s));
}

TEST_F(RequestMatching, AnyDifferenceInTheKeyMakesANewTransaction) {
    receive("MESSAGE", udp);
    EXPECT_TRUE(receive("OPTIONS", udp));
    for (const Header& change : Headers{{"Via", "SIP/2.0/UDP a.example:5060;branch=z9hG4bK2"},
                                        {"Via", "SIP/2.0/UDP b.example:5060;branch=z9hG4bK1"},
                                        {"Via", "SIP/2.0/UDP a.example:5062;branch=z9hG4bK1"},
                                        {"Call-ID", "other"},
                                        {"CSeq", "8 MESSAGE"}}) {
        EXPECT_TRUE(receive("MESSAGE", udp, {change})) << change.value;
        EXPECT_FALSE(receive("MESSAGE", udp, {change})) << change.value;
    }
}

TEST_F(RequestMatching, UnknownMethodsAreToldApartByName) {
    EXPECT_TRUE(receive("FOO", udp));
    EXPECT_TRUE(receive("BAR", udp));
    EXPECT_FALSE(receive("FOO", udp));
}

TEST_F(RequestMatching, ThePublicSideMatchesOnlyWithinAFlowAndTheCoreSideAcrossFlows) {
    for (const Flow& flow : {udp, tcp, flow_over(Transport::udp, Side::outside, 2), core}) {
        EXPECT_TRUE(receive("MESSAGE", flow));
    }
    EXPECT_FALSE(receive("MESSAGE", flow_over(Transport::tcp, Side::core, 10)));
}

TEST_F(RequestMatching, WorksWithoutABranch) {  // RFC 2543
    const Header via{"Via", "SIP/2.0/UDP a.example"};
    respond(receive("INVITE", udp, {via}), 486);
    EXPECT_FALSE(receive("INVITE", udp, {via}));
    EXPECT_FALSE(receive("ACK", udp, {via, {"To", "<sip:bob@example.com>;tag=b"}}));
    EXPECT_TRUE(receive("INVITE", tcp, {via, {"CSeq", "8 INVITE"}}));
}

TEST_F(RequestMatching, AnAckWithoutATransactionIsPassedOnAndLeavesNoState) {
    const RequestPtr ack = receive("ACK", udp);
    ASSERT_TRUE(ack);
    respond(ack, 403);
    EXPECT_EQ(layer.size(), 0U);
    EXPECT_THAT(sent, IsEmpty());
}

TEST_F(Cancelling, AnInviteThatNobodyWorksOnGets487) {
    receive("INVITE", tcp);
    EXPECT_FALSE(receive("CANCEL", tcp));
    EXPECT_THAT(sent, ElementsAre(AllOf(IsResponse(200), HasHeader("CSeq", "7 CANCEL")),
                                  AllOf(IsResponse(487), HasHeader("CSeq", "7 INVITE"))));
}

TEST_F(Cancelling, TheProxyHearsOfItOnce) {
    const RequestPtr invite = receive("INVITE", udp);
    int cancels = 0;
    layer.on_cancel(*invite, [&] { ++cancels; });
    receive("CANCEL", udp);
    receive("CANCEL", udp);
    EXPECT_EQ(cancels, 1);
    EXPECT_THAT(statuses(), ElementsAre(200, 200));
    respond(invite, 487);
}

TEST_F(Cancelling, AfterTheFinalResponseItChangesNothing) {
    respond(receive("INVITE", tcp), 200);
    receive("CANCEL", tcp);
    EXPECT_THAT(statuses(), ElementsAre(200, 200));
}

TEST_F(Cancelling, WithoutAMatchOnItsOwnFlowItGets481) {
    const RequestPtr invite = receive("INVITE", tcp);
    receive("CANCEL", flow_over(Transport::tcp, Side::outside, 2));
    receive("CANCEL", tcp, {{"Via", "SIP/2.0/UDP a.example:5060;branch=z9hG4bK2"}});
    EXPECT_THAT(statuses(), ElementsAre(481, 481));
    EXPECT_TRUE(layer.is_pending(*invite));
}

TEST_F(Cancelling, AClosedConnectionCancelsItsInvitesButAnIcmpErrorDoesNot) {
    std::vector<Transport> cancelled;
    const std::vector invites{receive("INVITE", udp), receive("INVITE", tcp)};
    for (const RequestPtr& invite : invites) {
        layer.on_cancel(*invite, [&] { cancelled.push_back(invite->source.transport); });
        layer.on_flow_closed(invite->source);
    }
    EXPECT_THAT(cancelled, ElementsAre(Transport::tcp));
    EXPECT_FALSE(layer.is_pending(*invites[1]));
    respond(invites[0], 200);
}

TEST_F(TransactionLimits, AFullFlowGets503ButMayStillCancel) {
    for (int i = 0; i < 8; ++i) ASSERT_TRUE(receive("INVITE", tcp, {{"Call-ID", std::to_string(i)}}));
    EXPECT_FALSE(receive("MESSAGE", tcp));
    EXPECT_THAT(sent, ElementsAre(HasHeader("Retry-After")));
    EXPECT_EQ(layer.size(), 8U);
    EXPECT_TRUE(receive("MESSAGE", udp));

    receive("CANCEL", tcp, {{"Call-ID", "0"}});
    EXPECT_THAT(statuses(), ElementsAre(503, 200, 487));
    EXPECT_FALSE(receive("MESSAGE", tcp));
    receive("ACK", tcp, {{"Call-ID", "0"}});
    EXPECT_TRUE(receive("MESSAGE", tcp));
    EXPECT_THAT(metrics(), HasSubstr("holdfast_refusals_total{limit=\"transactions\"} 2\n"));
}

TEST_F(TransactionLimits, EachStandingHasRoomUpToItsOwnMark) {
    for (int held = 1; held <= 12; ++held) {
        const RequestPtr request = receive("MESSAGE", core, {{"Call-ID", std::to_string(held)}});
        for (const auto& [standing, mark] :
             {std::pair{Standing::stranger, 6}, {Standing::peer, 9}, {Standing::user, 11}}) {
            layer.reassess(*request, {standing});
            EXPECT_EQ(layer.has_room_for(*request), held <= mark) << held;
        }
    }
}

TEST_F(TransactionLimits, OneAddressOrIpv6NetworkGetsHalfOfTheStrangersRoom) {
    const auto has_room = [&](const std::string& ip) {
        claim = layer.claim_for(Standing::stranger, *Ip::parse(ip));
        return layer.has_room_for(*receive("MESSAGE", core, {{"Call-ID", ip}}));
    };
    for (const char* ip : {"2001:db8::1", "2001:db8::2", "2001:db8::3"}) EXPECT_TRUE(has_room(ip));
    EXPECT_FALSE(has_room("2001:db8::4"));
    EXPECT_TRUE(has_room("2001:db8:0:1::1"));
}

TEST_F(TransactionLimits, PastTheStrangersMarkOnlyAUsersAnswerIsKept) {
    for (int i = 0; i < 6; ++i) receive("MESSAGE", core, {{"Call-ID", std::to_string(i)}});
    claim = {Standing::peer};
    respond(receive("REGISTER", udp), 401);
    respond(receive("INVITE", tcp), 403);
    EXPECT_EQ(layer.size(), 6U);
    claim = {Standing::user};
    respond(receive("REGISTER", udp), 401);
    EXPECT_EQ(layer.size(), 7U);
    EXPECT_THAT(statuses(), ElementsAre(401, 403, 401));
}

TEST_F(TransactionLimits, AResponseThatIsKeptCountsWithItsBytes) {
    layer.respond(*receive("INFO", udp), sip::Reply{200}.add(sip::Header::warning, std::string(512'000, 'x')));
    claim = {Standing::stranger};
    EXPECT_FALSE(layer.has_room_for(*receive("MESSAGE", tcp)));
}

TEST_F(TransactionLimits, BytesAreLimitedForAPublicFlowForStrangersAndOverall) {
    const auto of_size = [](std::size_t size) { return Headers{{"Subject", std::string(size, 'x')}}; };
    const RequestPtr large = receive("INFO", tcp, of_size(4'000));
    EXPECT_FALSE(receive("MESSAGE", tcp));
    respond(large, 200);
    EXPECT_TRUE(receive("MESSAGE", tcp));

    const RequestPtr half = receive("INFO", core, of_size(512'000));
    EXPECT_TRUE(layer.has_room_for(*half));
    layer.reassess(*half, {Standing::stranger});
    EXPECT_FALSE(layer.has_room_for(*half));
    const RequestPtr last = receive("MESSAGE", core, of_size(512'000));
    ASSERT_TRUE(last);
    EXPECT_FALSE(receive("MESSAGE", udp));
    respond(last, 200);
    EXPECT_TRUE(receive("MESSAGE", udp));
}

TEST_F(TransactionLimits, TheCoreSideHasOnlyTheOverallLimit) {
    for (int i = 0; i < 12; ++i) ASSERT_TRUE(receive("MESSAGE", core, {{"Call-ID", std::to_string(i)}}));
    EXPECT_FALSE(receive("MESSAGE", core));
    EXPECT_THAT(statuses(), ElementsAre(503));
}

}  // namespace
}  // namespace holdfast::test
