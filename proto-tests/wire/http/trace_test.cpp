#include <sstream>
#include <string>
#include <vector>

#include "proto-tests/wire/http/monitored.hpp"

namespace holdfast::test {
namespace {

class TraceRoute : public Monitored {
protected:
    /// Returns the trace's path.
    static std::string start_trace(const Node& node, const Json& order) {
        const Message created = ask(node, "POST", "/v1/traces", order.dump());
        EXPECT_THAT(created, IsResponse(201));
        return created.header("Location");
    }

    /// A line for each packet, as tshark decodes it.
    std::vector<std::string> decoded(const std::string& pcap, const std::vector<std::string>& fields) const {
        Arguments tshark{installed("tshark"), "-n",           "-r", folder().write("trace.pcap", pcap),
                         "-Tfields",          "-Eseparator=|"};
        for (const auto& field : fields) tshark.push_back("-e" + field);
        std::istringstream output(run(tshark).out);
        std::vector<std::string> lines;
        for (std::string line; std::getline(output, line);) lines.push_back(line);
        return lines;
    }

    static std::string download(const Node& node, const std::string& trace) {
        return ask(node, "GET", trace + "/pcap").body();
    }

    Node& registrar = monitored_registrar();
};

TEST_F(TraceRoute, ShowsOneUsersEncryptedMessagesOnBothSidesWithoutTheDigest) {
    Node& edge = monitored_edge(registrar, {.transports = {Transport::tls}});
    const auto trace = start_trace(edge, {{"user", "bob@example.com"}});

    registered("carol", edge.connect(Transport::tls));
    Phone& bob = phone("bob", edge.connect(Transport::tls));
    const Message request = bob.start(bob.compose_register());
    ASSERT_THAT(bob.response_to(request), IsResponse(200));

    const auto pcap = download(edge, trace);
    const auto masked = "REGISTER||\"" + std::string(32, 'x') + "\"|bob";
    EXPECT_THAT(decoded(pcap, {"sip.Method", "sip.Status-Code", "sip.auth.digest.response", "sip.to.user"}),
                ElementsAre("REGISTER|||bob", "REGISTER|||bob", "|401||bob", "|401||bob", masked, masked, "|200||bob",
                            "|200||bob"));
    EXPECT_THAT(pcap, Not(HasSubstr(param_of(request.header("Authorization"), "response").value())));
    EXPECT_EQ(read(edge, trace)["bytes"], pcap.size());
}

TEST_F(TraceRoute, ShowsOneAddressOnEveryTransport) {
    const std::vector transports{Transport::udp, Transport::tcp, Transport::tls, Transport::ws, Transport::wss};
    const bool is_v6 = has_ipv6();
    Node& edge = monitored_edge(registrar, {.transports = transports, .host = is_v6 ? loopback6 : loopback});
    const std::string host = is_v6 ? loopback6 : "127.0.0.9";
    const auto trace = start_trace(edge, {{"address", host}});

    std::vector<std::string> expected;
    for (const Transport transport : transports) {
        auto link = edge.connect(transport, {.from = Endpoint{host, 0}});
        const auto ours = host + "|" + std::to_string(link->socket().local().port) + "|";
        const auto theirs = edge.endpoint(transport).host + "|" + std::to_string(edge.endpoint(transport).port) + "|";
        phone("nobody@example.com", std::move(link)).register_flow();
        expected.push_back(std::string(ours).append(theirs).append("REGISTER|"));
        expected.push_back(std::string(theirs).append(ours).append("|401"));
    }

    const std::string ip = is_v6 ? "ipv6" : "ip";
    EXPECT_EQ(decoded(download(edge, trace), {ip + ".src", "exported_pdu.src_port", ip + ".dst",
                                              "exported_pdu.dst_port", "sip.Method", "sip.Status-Code"}),
              expected);
}

TEST_F(TraceRoute, EndsWhenItsTimeIsUpAndLeavesOthersRunning) {
    const auto brief = start_trace(registrar, {{"user", "bob"}, {"duration_s", 1}});
    const auto lasting = start_trace(registrar, {{"user", "bob"}});
    ASSERT_TRUE(eventually([&] { return read(registrar, brief)["state"] == "finished"; }));

    registered("bob", registrar.connect());

    EXPECT_EQ(read(registrar, brief)["messages"], 0);
    EXPECT_EQ(read(registrar, lasting)["messages"], 4);
}

TEST_F(TraceRoute, EndsWhenItIsFull) {
    const auto trace = start_trace(registrar, {{"user", "alice"}});
    Phone& alice = phone("alice@a.example", registrar.connect());
    for (int i = 0; i < 150; ++i) {
        alice.request("MESSAGE", "sip:bob@example.com", {{"Content-Type", "text/plain"}}, std::string(60'000, 'a'));
    }

    EXPECT_EQ(read(registrar, trace)["state"], "full");
    EXPECT_THAT(download(registrar, trace).size(), AllOf(testing::Gt(8'000'000), testing::Le(8 << 20)));
}

TEST_F(TraceRoute, AreLimitedInNumber) {
    std::string last;
    for (int i = 0; i < 8; ++i) last = start_trace(registrar, {{"user", "bob"}});
    EXPECT_THAT(ask(registrar, "POST", "/v1/traces", R"({"user": "bob"})"), IsResponse(409));

    EXPECT_THAT(ask(registrar, "DELETE", last), IsResponse(204));
    EXPECT_NE(start_trace(registrar, {{"user", "bob"}}), last);
    registered("bob", registrar.connect());
    EXPECT_THAT(listed(registrar, "/v1/traces?", "state"), AllOf(SizeIs(8), Each("running")));
}

TEST_F(TraceRoute, NameWhatIsWrongWithAnOrder) {
    const std::pair<std::string, std::string> cases[] = {
        {"", "JSON"},
        {"user=bob", "JSON"},
        {"[]", "JSON"},
        {R"({"usr": "bob"})", "usr"},
        {R"({"user": 7})", "user must"},
        {R"({"user": ")" + std::string(300, 'a') + "\"}", "user must"},
        {R"({"user": "a", "duration_s":)" + std::string(8000, '[') + std::string(8000, ']') + "}", "duration_s"},
        {R"({"address": "example.com"})", "address must"},
        {R"({"user": "bob", "duration_s": 0})", "duration_s"},
        {R"({"user": "bob", "duration_s": "60"})", "duration_s"},
        {R"({"user": "bob", "duration_s": 18446744073709551615})", "duration_s"},
    };
    for (const auto& [body, named] : cases) {
        const Message response = ask(registrar, "POST", "/v1/traces", body);
        EXPECT_THAT(response, IsResponse(400));
        EXPECT_THAT(response.body(), HasSubstr(named));
    }
    EXPECT_THAT(listed(registrar, "/v1/traces?", "id"), IsEmpty());
}

}  // namespace
}  // namespace holdfast::test
