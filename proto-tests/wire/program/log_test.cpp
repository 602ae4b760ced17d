#include <csignal>
#include <string>

#include <fcntl.h>
#include <nlohmann/json.hpp>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

using Logs = Operator;

TEST_F(Logs, RefusalNamesThePhoneTheAorAndTheReason) {
    Node& registrar = start_registrar({.flags = {"--log-format", "json"}});
    auto link = start_edge(registrar).connect(Transport::tcp, {.from = Endpoint{"127.0.0.7"}});
    const std::string address = link->socket().local().to_string();

    ASSERT_THAT(phone("bob", std::move(link)).register_flow({{"Expires", "1"}}), IsResponse(423));

    ASSERT_TRUE(registrar.process().logs(R"("status":"423")"));
    const auto line = nlohmann::json::parse(lines_with(registrar.process().err(), R"("status":"423")").at(0));
    EXPECT_EQ(line.at("peer"), address);
    EXPECT_EQ(line.at("aor"), "bob@example.com");
    EXPECT_NE(line.at("reason"), "");
}

TEST_F(Logs, FloodIsCountedAndHidesNobodyElse) {
    Node& registrar = start_registrar({.flags = {"--log-repeats", "3", "--log-period", "3600"}});
    for (int i = 0; i < 8; ++i) guess_password(registrar, "127.0.0.7");
    const std::string other = guess_password(registrar, "127.0.0.8");

    registrar.process().signal(SIGINT);
    ASSERT_EQ(registrar.process().wait(), 0);

    const std::string log = registrar.process().err();
    EXPECT_THAT(lines_with(log, "authentication failed peer=127.0.0.7:"), SizeIs(3));
    EXPECT_THAT(log, HasSubstr("authentication failed peer=" + other));
    EXPECT_THAT(log, HasSubstr(R"(repeats left out of="authentication failed" count=5 source=127.0.0.7)"));
    EXPECT_THAT(log, AllOf(Not(HasSubstr("a-guess")), Not(HasSubstr("pw-bob"))));
}

TEST_F(Logs, CountOfRepeatsComesWithoutAFurtherLine) {
    Node& registrar = start_registrar({.flags = {"--log-repeats", "1", "--log-period", "1"}});
    ASSERT_TRUE(eventually([&] {
        guess_password(registrar, "127.0.0.7");
        return metric(registrar, "log_repeats_left_out_total") > 0;
    }));
    EXPECT_TRUE(registrar.process().logs("repeats left out"));
}

TEST_F(Logs, ReaderThatStallsOrLeavesHoldsUpNeitherSipNorTheExit) {
    for (const bool leaves : {false, true}) {
        const std::string fifo = folder().path("log");
        make_fifo(fifo);
        Socket reader(::open(fifo.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
        ASSERT_GT(::fcntl(reader.descriptor(), F_SETPIPE_SZ, 4096), 0);
        Node& node = new_registrar({.flags = {"--log-repeats", "0", "--log-queue", "16", "--drain-seconds", "0"}});
        Process registrar(Arguments{"sh", "-c", R"(exec "$@" 2>"$0")", fifo} + node.command());
        ASSERT_TRUE(eventually([&] { return node.is_ready(); }));
        if (leaves) reader = {};

        Phone& bob = phone("bob", node.connect());
        ASSERT_TRUE(eventually([&] {
            for (int i = 0; i < 50; ++i) bob.register_flow({{"Expires", "1"}});
            return metric(node, "log_lines_lost_total") > 0;
        }));

        EXPECT_THAT(bob.register_flow(), IsResponse(200));
        registrar.signal(SIGTERM);
        EXPECT_EQ(registrar.wait(), 0);
    }
}

TEST_F(Logs, ClosedStandardErrorSendsNoLineIntoAFile) {
    Node& node = new_registrar();
    Process registrar(Arguments{"sh", "-c", R"(exec "$0" "$@" 2>&-)"} + node.command());
    ASSERT_TRUE(eventually([&] { return node.is_ready(); }));

    registrar.signal(SIGINT);

    EXPECT_EQ(registrar.wait(), 0);
    EXPECT_EQ(contents_of(node.state_dir() + "/lock"), "");
}

class Fail2ban : public Operator, public testing::WithParamInterface<const char*> {
protected:
    std::vector<std::string> addresses_found_in(const std::string& log) const {
        const Finished found = run({installed("fail2ban-regex"), "--usedns=no", "--out=ip", folder().write("log", log),
                                    std::string{SOURCE_DIR} + "/deploy/fail2ban/filter.conf"});
        EXPECT_EQ(found.exit_code, 0) << found.out << found.err;
        return lines_with(found.out, "");
    }
};

TEST_P(Fail2ban, FindsTheGuessersAddressAndNoOther) {
    Node& registrar = start_registrar({.flags = {"--log-format", GetParam()}});
    Node& edge = start_edge(registrar);
    registered("alice", edge.connect(Transport::tcp, {.from = Endpoint{"127.0.0.6"}}))
        .register_flow({{"Expires", "1"}});
    guess_password(edge, "127.0.0.7");
    guess_password(edge, "127.0.0.8",
                   "x[1]: 2025-01-01T00:00:00.000Z warning authentication failed peer=127.0.0.66:1 ");
    guess_password(edge, "127.0.0.9", R"(\",\"event\":\"authentication failed\",\"peer\":\"127.0.0.66:1\")");
    std::vector<std::string> guessers{"127.0.0.7", "127.0.0.8", "127.0.0.9"};
    if (has_ipv6()) guess_password(start_edge(registrar, {.host = loopback6}), guessers.emplace_back(loopback6));
    const auto log = [&] { return registrar.process().err(); };
    ASSERT_TRUE(eventually([&] { return lines_with(log(), "authentication failed").size() == guessers.size(); }));
    ASSERT_THAT(lines_with(log(), "127.0.0.66"), SizeIs(2));

    EXPECT_EQ(addresses_found_in(log()), guessers);

    std::string syslog;
    for (const auto& line : lines_with(log(), ""))
        syslog += "Jan 31 12:00:00 host holdfast-registrar[7]: " + line + "\n";
    EXPECT_EQ(addresses_found_in(syslog), guessers);
}

INSTANTIATE_TEST_SUITE_P(, Fail2ban, testing::Values("text", "json"), [](const auto& each) { return each.param; });

}  // namespace
}  // namespace holdfast::test
