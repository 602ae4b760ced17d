#include "proto-tests/unit/transaction/layer.hpp"

namespace holdfast::test {
namespace {

// Beside statuses, in what the user of a transaction has heard.
constexpr int timed_out = -1;
constexpr int transport_failed = -2;

class Client : public Layer {
protected:
    void start(const std::string& method, const Flow& flow) {
        flow_ = flow;
        branch = layer.new_branch(flow.side);
        request = request_of(method, {{"Via", "SIP/2.0/UDP us.example;branch=" + branch.to_string()},
                                      {"Via", "SIP/2.0/UDP a.example;branch=z9hG4bK1"},
                                      {"Route", "<sip:next.example;lr>"}});
        layer.start({flow, branch, parsed(request).method(), request.text()}, [this](const transaction::Outcome& got) {
            if (got) return heard.push_back(got->status());
            heard.push_back(got.error() == transaction::Fault::timeout ? timed_out : transport_failed);
        });
    }

    void answer(int status, const Headers& headers = {}, const std::optional<Flow>& flow = {}) {
        const Headers all = overridden(request.with({{"To", "<sip:bob@example.com>;tag=b"}}).headers(), headers);
        layer.receive_response(parsed({"SIP/2.0 " + std::to_string(status) + " Any", all}), flow.value_or(flow_));
    }

    transaction::Branch branch;
    Message request;
    std::vector<int> heard;

private:
    Flow flow_;
};

using InviteClient = Client;      // RFC 3261 §17.1.1
using NonInviteClient = Client;   // §17.1.2
using ResponseMatching = Client;  // §17.1.3

TEST_F(InviteClient, TimerADoublesUntilTimerB) {
    start("INVITE", udp);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent_at_ms, ElementsAre(0, 500, 1500, 3500, 7500, 15500, 31500));
    EXPECT_EQ(sent.back().text(), request.text());
    EXPECT_THAT(heard, ElementsAre(timed_out));
}

TEST_F(InviteClient, SendsOnceOnAConnection) {
    start("INVITE", tcp);
    EXPECT_TRUE(ends_after(32s + transaction::timer_c));  // it may yet arrive, and would have to be cancelled
    EXPECT_THAT(sent, SizeIs(1));
    EXPECT_THAT(heard, ElementsAre(timed_out));
}

TEST_F(InviteClient, AProvisionalResponseStopsTimersAAndB) {
    start("INVITE", udp);
    answer(100);
    answer(180);
    wait(3min);
    EXPECT_THAT(sent, SizeIs(1));
    EXPECT_THAT(heard, ElementsAre(100, 180));
}

TEST_F(InviteClient, AcknowledgesAFailureWithinTheTransaction) {  // §17.1.1.3
    start("INVITE", tcp);
    answer(486);
    ASSERT_THAT(sent, ElementsAre(_, IsRequest("ACK", request.uri())));
    EXPECT_THAT(sent[1].values("Via"), ElementsAre(request.values("Via").front()));
    EXPECT_THAT(sent[1], AllOf(HasHeader("To", HasParam("tag", "b")), HasHeader("CSeq", "7 ACK"),
                               HasHeader("Route", "<sip:next.example;lr>"), HasHeader("Call-ID", "call")));
    EXPECT_THAT(heard, ElementsAre(486));
    EXPECT_EQ(layer.size(), 0U);  // Timer D is zero
}

TEST_F(InviteClient, RepeatsTheAckForEachCopyOfAFailureUntilTimerD) {
    start("INVITE", udp);
    for (const int status : {486, 486, 180, 200}) answer(status);
    EXPECT_FALSE(layer.is_busy(udp));
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent, ElementsAre(IsRequest("INVITE"), IsRequest("ACK"), IsRequest("ACK")));
    EXPECT_THAT(heard, ElementsAre(486));
}

TEST_F(InviteClient, PassesOnEverySuccessUntilTimerMAndAcknowledgesNone) {  // RFC 6026 §7.2
    for (const Flow& flow : {udp, tcp}) {
        start("INVITE", flow);
        for (const int status : {200, 180, 486, 200}) answer(status);
        EXPECT_TRUE(ends_after(32s));
        answer(200);
        EXPECT_THAT(std::exchange(heard, {}), ElementsAre(200, 200));
        EXPECT_THAT(std::exchange(sent, {}), SizeIs(1));
    }
}

TEST_F(InviteClient, ATransportErrorFailsItOnlyBeforeTheFinalResponse) {  // §17.1.4
    start("INVITE", tcp);
    answer(180);
    layer.on_flow_closed(tcp);
    start("INVITE", udp);
    answer(200);
    layer.on_flow_closed(udp);
    EXPECT_THAT(heard, ElementsAre(180, transport_failed, 200));
}

TEST_F(InviteClient, ACancelWaitsForAProvisionalResponse) {  // §9.1
    start("INVITE", tcp);
    layer.cancel(branch);
    EXPECT_THAT(sent, SizeIs(1));
    answer(100);
    answer(180);
    layer.cancel(branch);
    ASSERT_THAT(sent, ElementsAre(_, IsRequest("CANCEL", request.uri())));
    EXPECT_THAT(sent[1].values("Via"), ElementsAre(request.values("Via").front()));
    EXPECT_THAT(sent[1], AllOf(HasHeader("To", request.header("To")), HasHeader("CSeq", "7 CANCEL"),
                               HasHeader("Route", "<sip:next.example;lr>")));
}

TEST_F(InviteClient, ACancelIsATransactionOfItsOwn) {
    start("INVITE", udp);
    answer(180);
    layer.cancel(branch);
    wait(500ms);
    answer(200, {{"CSeq", "7 CANCEL"}});
    wait(10s);
    answer(487);
    EXPECT_THAT(sent, ElementsAre(_, IsRequest("CANCEL"), IsRequest("CANCEL"), IsRequest("ACK")));
    EXPECT_THAT(heard, ElementsAre(180, 487));
}

TEST_F(InviteClient, NoCancelFollowsAFinalResponse) {
    start("INVITE", udp);
    layer.cancel(branch);
    answer(200);
    layer.cancel(branch);
    EXPECT_THAT(sent, SizeIs(1));
}

TEST_F(InviteClient, GivesUpOnACancelledInviteThatKeepsRinging) {  // §9.1
    start("INVITE", tcp);
    answer(180);
    layer.cancel(branch);
    wait(20s);
    answer(180);
    EXPECT_TRUE(ends_after(12s));
    EXPECT_EQ(heard.back(), timed_out);
}

TEST_F(InviteClient, TimerCRestartsOnRingingButNotOnTrying) {  // §16.7 step 2, §16.8
    start("INVITE", tcp);
    answer(100);
    wait(60s);
    answer(180);
    wait(60s);
    answer(100);
    wait(10min);
    EXPECT_THAT(sent, ElementsAre(_, IsRequest("CANCEL")));
    EXPECT_THAT(sent_at_ms, ElementsAre(0, 241'000));
    EXPECT_EQ(heard.back(), timed_out);
}

TEST_F(NonInviteClient, TimerEDoublesUpToT2UntilTimerF) {
    start("MESSAGE", udp);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent_at_ms, ElementsAre(0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500));
    EXPECT_THAT(heard, ElementsAre(timed_out));
}

TEST_F(NonInviteClient, AProvisionalResponseSlowsTimerEAndLeavesTimerF) {
    start("MESSAGE", udp);
    answer(100);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent_at_ms, ElementsAre(0, 500, 4500, 8500, 12500, 16500, 20500, 24500, 28500));
    EXPECT_THAT(heard, ElementsAre(100, timed_out));
}

TEST_F(NonInviteClient, SendsOnceOnAConnection) {
    start("MESSAGE", tcp);
    EXPECT_TRUE(ends_after(32s));
    EXPECT_THAT(sent, SizeIs(1));
}

TEST_F(NonInviteClient, PassesOnOneFinalResponseAndIsNeverCancelled) {
    start("MESSAGE", udp);
    answer(100);
    layer.cancel(branch);
    for (const int status : {404, 404, 200}) answer(status);
    wait(1min);
    EXPECT_THAT(heard, ElementsAre(100, 404));
    EXPECT_THAT(sent, SizeIs(1));
}

TEST_F(NonInviteClient, AnIcmpErrorFailsIt) {
    start("MESSAGE", udp);
    layer.on_flow_closed(flow_over(Transport::udp, Side::outside, 2));
    EXPECT_TRUE(layer.is_busy(udp));
    layer.on_flow_closed(udp);
    EXPECT_THAT(heard, ElementsAre(transport_failed));
    EXPECT_FALSE(layer.is_busy(udp));
}

TEST_F(NonInviteClient, AnAckIsSentOnceAndNeverTimesOut) {
    start("ACK", udp);
    EXPECT_TRUE(ends_after(5s));
    EXPECT_THAT(sent, SizeIs(1));
    EXPECT_THAT(heard, IsEmpty());
}

TEST_F(ResponseMatching, NeedsTheBranchTheMethodAndTheConnection) {  // and RFC 6026 §7.3
    start("INVITE", tcp);
    answer(200, {{"Via", "SIP/2.0/TCP us.example;branch=z9hG4bKother"}});
    answer(200, {{"Via", "SIP/2.0/TCP us.example;branch=" + layer.new_branch(Side::outside).to_string()}});
    answer(200, {{"CSeq", "7 BYE"}});
    answer(200, {{"CSeq", "7 CANCEL"}});
    answer(200, {}, flow_over(Transport::tcp, Side::outside, 2));
    answer(200, {}, udp);
    EXPECT_THAT(heard, IsEmpty());
    EXPECT_THAT(metrics(), HasSubstr("holdfast_stray_responses_total 6\n"));
}

TEST_F(ResponseMatching, OverUdpTakesAnotherPortButNotTheOtherSide) {
    start("MESSAGE", flow_over(Transport::udp, Side::core));
    answer(404, {}, udp);
    answer(200, {}, flow_over(Transport::udp, Side::core, 2));
    EXPECT_THAT(heard, ElementsAre(200));
}

TEST_F(ResponseMatching, OurBranchNamesItsWorkerAndSide) {
    for (const Side side : {Side::outside, Side::core}) {
        const transaction::Branch made = layer.new_branch(side);
        EXPECT_THAT(made.to_string(), StartsWith("z9hG4bK"));
        const auto read = transaction::Branch::parse(made.to_string() + ".loopmark").value();
        EXPECT_EQ(std::tuple(read.id, read.side, read.worker()), std::tuple(made.id, side, 3U));
    }
    for (const char* foreign : {"", "z9hG4bKhfp0123", "z9hG4bKhfx0123456789abcdef", "z9hG4bKhfp0123456789abcdeg"}) {
        EXPECT_FALSE(transaction::Branch::parse(foreign)) << foreign;
    }
}

}  // namespace
}  // namespace holdfast::test
