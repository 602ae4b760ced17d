#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "common/transaction/transactions.hpp"
#include "proto-tests/support/matchers.hpp"
#include "proto-tests/unit/virtual_time.hpp"

namespace holdfast::test {

inline Flow flow_over(Transport transport, Side side = Side::outside, std::uint16_t number = 1) {
    return {.connection = is_reliable(transport) ? number : 0U,
            .remote = {*Ip::parse("192.0.2.1"), static_cast<std::uint16_t>(5000 + number)},
            .transport = transport,
            .side = side};
}

inline Message request_of(const std::string& method, const Headers& headers = {}) {
    const Headers defaults = {{"Via", "SIP/2.0/UDP a.example:5060;branch=z9hG4bK1"},
                              {"From", "<sip:alice@a.example>;tag=a"},
                              {"To", "<sip:bob@example.com>"},
                              {"Call-ID", "call"},
                              {"CSeq", "7 " + method}};
    return {method + " sip:bob@example.com SIP/2.0", overridden(defaults, headers)};
}

/// A transaction layer in virtual time, with a record of what it sends.
class Layer : public testing::Test, transaction::Sender, Random, Log, Mailbox {
protected:
    explicit Layer(transaction::Settings settings = {}) : layer({timers, *this, *this, *this}, *this, 3, settings) {}

    void TearDown() override {
        wait(10min);
        layer.on_flow_closed(tcp);
        EXPECT_EQ(layer.size(), 0U);
        EXPECT_EQ(timers.running(), 0U);
    }

    void wait(Duration time) { test::pass_time(timers, time); }

    /// Whether the last transaction ends in exactly that time from now.
    bool ends_after(Duration time) {
        wait(time - 1us);
        const bool was_alive = layer.size() != 0;
        wait(1us);
        return was_alive && layer.size() == 0;
    }

    static sip::Message parsed(const Message& message) { return sip::Message::parse(message.text()).value(); }

    std::string metrics() const {
        Metrics all;
        layer.collect(all);
        return all.to_text();
    }

    const Flow udp = flow_over(Transport::udp);
    const Flow tcp = flow_over(Transport::tcp);
    Timers timers;
    transaction::Transactions layer;
    std::vector<Message> sent;
    std::vector<long> sent_at_ms;

private:
    void send(const Flow& /*flow*/, std::string_view message) override {
        sent.emplace_back(std::string{message});
        sent_at_ms.push_back(std::chrono::floor<std::chrono::milliseconds>(timers.now().time_since_epoch()).count());
    }
    std::uint64_t next() override { return random_ += 0x9E3779B97F4A7C15U; }
    void write(Level /*level*/, std::string_view /*event*/, std::span<const LogField> /*fields*/) override {}
    void post(std::function<void()> task) override { timers.defer(std::move(task)); }

    std::uint64_t random_ = 0;
};

}  // namespace holdfast::test
