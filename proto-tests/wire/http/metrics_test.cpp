#include <regex>
#include <set>
#include <sstream>
#include <string>

#include "proto-tests/wire/http/monitored.hpp"

namespace holdfast::test {
namespace {

constexpr const char* alert_rules = SOURCE_DIR "/deploy/prometheus/alerts.yml";

std::set<std::string> matches_in(const std::string& text, const std::string& pattern) {
    const std::regex expression(pattern);
    return {std::sregex_token_iterator(text.begin(), text.end(), expression), std::sregex_token_iterator()};
}

class MetricsRoute : public Monitored {
protected:
    static std::string scrape(const Node& node) { return ask(node, "GET", "/metrics").body(); }

    /// Of the series whose lines start with `holdfast_` and then that text.
    static double sum(const Node& node, const std::string& start) {
        std::istringstream lines(scrape(node));
        double total = 0;
        for (std::string line; std::getline(lines, line);) {
            if (line.starts_with("holdfast_" + start)) total += std::stod(line.substr(line.rfind(' ')));
        }
        return total;
    }

    Node& registrar = monitored_registrar({.flags = with_trunk()});
    Node& edge = monitored_edge(registrar, {.transports = {Transport::tcp, Transport::tls}});
};

TEST_F(MetricsRoute, PassPromtool) {
    registered("bob", edge.connect());
    for (const Node* node : {&edge, &registrar}) {
        const auto file = folder().write("metrics.txt", scrape(*node));
        const auto result = run({installed("sh"), "-c", R"("$0" check metrics <"$1")", installed("promtool"), file});
        EXPECT_EQ(result.exit_code, 0) << result.out << result.err;
    }
}

TEST_F(MetricsRoute, CountWhatHappensOnEveryWorker) {
    for (const auto* user : {"alice", "bob", "carol"}) ASSERT_TRUE(registered(user, edge.connect()).ping());
    registered("dave", edge.connect(Transport::tls));
    Phone& wrong = phone("bob", edge.connect());
    wrong.login.password = "guess";
    wrong.register_flow();
    wrong.send("MESSAGE sip:bob@example.com SIP/2.0\r\nContent-Length: 4000000\r\n\r\n");
    ASSERT_TRUE(wrong.is_closed_within(generous));

    EXPECT_EQ(sum(edge, R"(flows{transport="tcp"})"), 3);
    EXPECT_EQ(sum(edge, R"(flows{transport="tls"})"), 1);
    EXPECT_EQ(sum(edge, R"(flow_closes_total{reason="message_too_large"})"), 1);
    EXPECT_EQ(sum(edge, R"(refusals_total{limit="message_size"})"), 1);
    EXPECT_EQ(sum(edge, "keepalives_total"), 3);
    EXPECT_EQ(sum(edge, R"(requests_total{method="REGISTER"})"), 10);
    EXPECT_EQ(sum(edge, R"(responses_total{class="2xx"})"), 4);
    EXPECT_EQ(sum(edge, R"(request_duration_seconds_count{method="REGISTER"})"), 10);
    EXPECT_EQ(sum(edge, "registrar_links_up"), 2);
    EXPECT_GT(sum(edge, "event_loop_lag_seconds_count"), 0);
    EXPECT_GT(sum(edge, "process_resident_memory_bytes"), 1'000'000);
    EXPECT_GT(sum(edge, "process_open_fds"), 4);
    EXPECT_GT(sum(edge, "process_cpu_seconds_total"), 0);
    EXPECT_EQ(sum(registrar, "bindings "), 4);
    EXPECT_EQ(sum(registrar, "auth_failures_total"), 1);
    EXPECT_EQ(sum(registrar, "store_up"), 1);
}

TEST_F(MetricsRoute, CountAFailover) {
    Node& doomed = monitored_edge(registrar);
    Phone& spare = registered("bob", edge.connect());
    registered(spare, doomed.connect(), RegId{2});
    doomed.restart();

    phone("alice@a.example", registrar.connect()).invite("sip:bob@example.com");
    spare.expect("INVITE");

    EXPECT_EQ(sum(registrar, "failovers_total"), 1);
}

TEST_F(MetricsRoute, GainNoSeriesFromTheWire) {
    const auto series = [](const Node& node) { return matches_in(scrape(node), R"(\nholdfast_[^ {]+(\{[^}]*\})?)"); };
    const auto before = std::pair{series(edge), series(registrar)};

    Phone& bob = registered("bob", edge.connect());
    Phone& stranger = phone("someone@a.example", edge.connect());
    const auto request = stranger.start(stranger.compose("NOVELTY", bob.aor, {{"User-Agent", "Odd"}}));
    bob.reply(bob.expect("NOVELTY"), 699);
    stranger.response_to(request);
    phone("mallory", edge.connect()).register_flow();

    EXPECT_EQ(before, std::pair(series(edge), series(registrar)));
}

TEST_F(MetricsRoute, HaveEverySeriesThatTheAlertsAndTheManualName) {
    const auto real = scrape(edge) + scrape(registrar);
    for (const auto* file : {alert_rules, SOURCE_DIR "/docs/http-api.md"}) {
        const auto named = matches_in(contents_of(file), R"(holdfast_[a-z_]+(\{[a-z]+="[^"]*")?)");
        EXPECT_GT(named.size(), 10) << file;
        for (const auto& series : named) {
            const auto has = [&](const std::string& text) { return real.find(text) != std::string::npos; };
            const bool exists =
                series.ends_with('"') ? has("\n" + series) : has("\n" + series + "{") || has(series + " ");
            EXPECT_TRUE(exists) << file << " names " << series;
        }
    }
}

TEST(AlertRules, PassPromtoolAndFireWhenTheyShould) {
    for (const auto& command : {Arguments{"check", "rules", alert_rules},
                                Arguments{"test", "rules", SOURCE_DIR "/proto-tests/wire/http/alerts_test.yml"}}) {
        const auto result = run(Arguments{installed("promtool")} + command);
        EXPECT_EQ(result.exit_code, 0) << result.out << result.err;
    }
}

}  // namespace
}  // namespace holdfast::test
