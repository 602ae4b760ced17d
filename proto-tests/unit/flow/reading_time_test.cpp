#include <optional>
#include <string>

#include <gmock/gmock.h>

#include "common/flow/flow_table.hpp"
#include "proto-tests/unit/flow/counting_random.hpp"
#include "proto-tests/unit/virtual_time.hpp"

namespace holdfast::flow {

/// How long a phone has to speak, in virtual time.
class ReadingTime : public testing::Test, Network, Switchboard::Receiver, Log, Mailbox {
protected:
    static constexpr std::string_view head = "OPTIONS sip:example.com SIP/2.0\r\nVia: SIP/2.0/WS a;branch=z9hG4bK1\r\n";

    Flow open(Transport transport) {
        const Flow flow{.connection = 1, .transport = transport};
        switchboard.on_open(flow);
        return flow;
    }

    void wait(Duration time) { test::pass_time(timers, time); }

    /// Why the flow closes in exactly that time from now; nothing if it does not.
    std::optional<CloseReason> closes_after(Duration time) {
        wait(time - 1us);
        if (closed) return std::nullopt;
        wait(1us);
        return closed;
    }

    Timers timers;
    CountingRandom random;
    Settings settings;
    Listeners listeners{{Listener{}}};
    Loop loop{timers, random, *this, *this};
    Switchboard switchboard{loop, *this, listeners, settings, *this};
    transaction::Transactions transactions{loop, switchboard, 0, {}};
    FlowTable flows{loop, settings, listeners, switchboard, transactions, {crypto::KeyRing::generate(random), 1}, {}};
    std::string sent;
    std::optional<CloseReason> closed;

private:
    void send(const Flow&, std::string_view bytes) override { sent += bytes; }
    bool is_congested(const Flow&) const override { return false; }
    Flow dial(const Destination&) override { return {}; }
    void close(const Flow&) override {}
    void reset(const Flow&) override {}
    void stop_accepting() override {}

    void on_opened(const Flow& flow) override { flows.on_opened(flow); }
    void on_heard(const Flow& flow) override { flows.on_heard(flow); }
    void on_message(sip::Message, const Flow&) override {}
    void on_closed(const Flow& flow, CloseReason reason, std::string_view detail) override {
        closed = reason;
        flows.on_closed(flow, reason, detail);
    }

    void write(Level, std::string_view, std::span<const LogField>) override {}
    void post(std::function<void()>) override {}
};

TEST_F(ReadingTime, APingAfterARestLeavesNoTimerToRunAndStillEndsWhatHasExpired) {
    const Flow flow = open(Transport::tcp);
    flows.remember(flow, flows.token_for(flow), "bob@example.com", *sip::Contact::parse("<sip:bob@a>"), 250s, true);
    for (int ping = 0; ping < 2; ++ping) {
        wait(100s);
        switchboard.on_data(flow, "\r\n\r\n");
        EXPECT_EQ(timers.next_deadline(), timers.now() + settings.flow_timer);
        EXPECT_TRUE(flows.find(flow)->is_in_use());
    }

    wait(100s);
    switchboard.on_data(flow, "\r\n\r\n");

    EXPECT_EQ(sent, "\r\n\r\n\r\n") << "three pongs and no probe";
    EXPECT_EQ(closes_after(settings.idle_timeout), CloseReason::idle);
}

TEST_F(ReadingTime, APauseDoesNotCountAgainstAMessage) {
    const Flow flow = open(Transport::tcp);
    switchboard.on_data(flow, head);
    switchboard.on_pause(flow, true);
    wait(1h);
    switchboard.on_pause(flow, false);
    EXPECT_EQ(closes_after(settings.message_timeout), CloseReason::message_timeout);
}

TEST_F(ReadingTime, APauseIsNoSilence) {
    const Flow flow = open(Transport::tcp);
    switchboard.on_pause(flow, true);
    wait(1h + 7s);
    switchboard.on_pause(flow, false);
    EXPECT_EQ(closes_after(settings.idle_timeout), CloseReason::idle);
}

TEST_F(ReadingTime, EachWebSocketMessageHasItsOwnTime) {
    const Flow flow = open(Transport::ws);
    switchboard.on_unfinished(flow);
    wait(settings.message_timeout - 1s);
    switchboard.on_data(flow, "\r\n\r\n");

    switchboard.on_unfinished(flow);
    wait(3s);
    switchboard.on_unfinished(flow);
    switchboard.on_data(flow, {});
    EXPECT_EQ(closes_after(settings.message_timeout - 3s), CloseReason::message_timeout);
}

TEST_F(ReadingTime, AWebSocketMessageThatWasCutOffGets513) {
    std::string start =
        "\r\n" + std::string{head} +
        "From: <sip:a@example.com>;tag=1\r\nTo: <sip:example.com>\r\nCall-ID: c\r\nCSeq: 1 OPTIONS\r\n\r\n";
    start.resize(settings.max_message_size + 1, 'x');
    switchboard.on_data(open(Transport::ws), start);
    timers.run_due();
    EXPECT_THAT(sent, testing::StartsWith("SIP/2.0 513"));
    EXPECT_EQ(closed, CloseReason::message_too_large);
}

}  // namespace holdfast::flow
