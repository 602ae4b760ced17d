#include <algorithm>
#include <atomic>
#include <csignal>
#include <deque>
#include <future>
#include <string>
#include <vector>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// One flow of a device that answers everything, and registers again as soon as it can.
struct BusyFlow {
    Phone& phone;
    Endpoint edge;
    bool is_registered = true;

    bool on_message(const Message& message) {
        if (message.cseq_method() == "REGISTER") {
            is_registered = message.status() == 200;
            if (!is_registered) phone.link().close();
        } else if (message.method() != "ACK") {
            phone.reply(message, 200);
        }
        return true;
    }

    void tend() {
        if (!phone.is_closed_within({})) return;
        is_registered = false;
        if (auto link = try_dial(Transport::tcp, edge)) {
            phone.move_to(std::move(link));
            phone.send(phone.compose_register());
        }
    }
};

/// The parameter is the signal that stops each edge.
class RollingRestart : public Cluster, public testing::WithParamInterface<int> {
protected:
    static constexpr int devices = 8;

    void SetUp() override {
        for (int i = 0; i < devices; ++i) {
            Phone& first = registered("user" + std::to_string(i) + "@example.com", ep1.connect());
            flows.push_back({first, ep1.endpoint()});
            flows.push_back({registered(first, ep2.connect(), RegId{2}), ep2.endpoint()});
            aors.push_back(first.aor);
        }
        for (BusyFlow& flow : flows) flow.phone.on_message = [&flow](const Message& m) { return flow.on_message(m); };
    }

    /// As an operator would: the next edge's turn comes when the phones are back on this one.
    void restart_in_turn() {
        for (Node* edge : {&ep1, &ep2, &ep1, &ep2}) {
            edge->process().signal(GetParam());
            ASSERT_TRUE(edge->process().wait());
            edge->start();
            const int before = healthy_rounds;
            ASSERT_TRUE(eventually([&] { return healthy_rounds > before + 1; }));
        }
    }

    Message final_response_to(const Message& request) {
        const Instant deadline = real_now() + generous;
        const auto is_final = [&](const Message& m) { return m.status() >= 200 && m.answers(request); };
        while (real_now() < deadline) {
            for (BusyFlow& flow : flows) flow.tend();
            if (auto response = alice.wait_for(is_final, 2ms)) return *response;
        }
        return {};
    }

    /// Calls every device at once, then hangs up.
    void call_everybody() {
        std::vector<Message> invites;
        std::vector<Message> byes;
        invites.reserve(aors.size());
        for (const std::string& aor : aors) invites.push_back(alice.invite(aor));
        for (const Message& invite : invites) {
            const Message answer = final_response_to(invite);
            ASSERT_THAT(answer, IsResponse(200)) << invite;
            Dialog dialog = Dialog::as_caller(answer);
            alice.send_in(dialog, "ACK");
            byes.push_back(alice.send_in(dialog, "BYE"));
        }
        for (const Message& bye : byes) ASSERT_THAT(final_response_to(bye), IsResponse(200)) << bye;
        if (std::all_of(flows.begin(), flows.end(), std::mem_fn(&BusyFlow::is_registered))) ++healthy_rounds;
    }

    Node& registrar = start_registrar({.flags = {"--no-auth"}});
    Node& ep1 = start_edge(registrar, {.flags = {"--drain-seconds", "1"}});
    Node& ep2 = start_edge(registrar, {.flags = {"--drain-seconds", "1"}});
    Phone& alice = phone("alice@a.example", registrar.connect());
    std::deque<BusyFlow> flows;
    std::vector<std::string> aors;
    std::atomic<int> healthy_rounds = 0;
};

TEST_P(RollingRestart, LosesNoCall) {
    alice.on_message = [](const Message& m) { return m.status() < 200; };
    call_everybody();

    auto restarts = std::async(std::launch::async, [this] { restart_in_turn(); });
    while (!HasFailure() && restarts.wait_for(0s) != std::future_status::ready) call_everybody();
    restarts.get();

    EXPECT_EQ(registrar.field("/v1/status", "/bindings"), std::to_string(2 * devices));
}

INSTANTIATE_TEST_SUITE_P(After, RollingRestart, testing::Values(SIGTERM, SIGKILL),
                         [](const auto& info) { return info.param == SIGTERM ? "a_drain" : "a_crash"; });

}  // namespace
}  // namespace holdfast::test
