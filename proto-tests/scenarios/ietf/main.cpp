// ietf_test FOLDER: sends the test messages of RFC 4475 and RFC 5118 to a simulated edge and to a simulated registrar,
// as a datagram and on a stream. FOLDER has a folder for each RFC, with one file a message and an expected.tsv whose
// columns are the file, its section, its class and the right result in words.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <regex>
#include <set>

#include "proto-tests/scenarios/ietf/expectations.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::ietf {
namespace {

namespace fs = std::filesystem;

/// As published, RFC 5118's messages have bare LFs and some wrong lengths, and a few messages lack the empty line.
std::string read_for_the_wire(const fs::path& file) {
    std::ifstream in{file, std::ios::binary};
    std::string bytes{std::istreambuf_iterator<char>{in}, {}};
    const bool has_bare_line_ends = bytes.find('\r') == std::string::npos;
    if (has_bare_line_ends) bytes = std::regex_replace(bytes, std::regex{"\n"}, "\r\n");
    if (bytes.find("\r\n\r\n") == std::string::npos) bytes += "\r\n";
    if (!has_bare_line_ends) return bytes;
    const Message message{bytes};
    return message.with({{"Content-Length", std::to_string(message.body().size())}}).text();
}

std::string published_result(const fs::path& file) {
    std::ifstream table{file.parent_path() / "expected.tsv"};
    for (std::string row; std::getline(table, row);) {
        if (row.starts_with(file.filename().string() + "\t")) return row.substr(row.rfind('\t') + 1);
    }
    return {};
}

/// What the published result has to say for ours to be among those that it allows.
std::string words_for(const Expectation& expected) {
    std::string status = std::to_string(expected.status);
    switch (expected.verdict) {
        case Verdict::delivered: return "accept|handle";
        case Verdict::accepted: return "accept|" + status;
        case Verdict::refused: return status;
        case Verdict::unmatched: return "accept|parse";
        case Verdict::dropped: return "^drop";
    }
    return {};
}

void expect_unchanged(const Message& sent, const Message& forwarded) {
    static const std::regex ours_to_change{"v|via|max-forwards|route|record-route", std::regex::icase};
    for (const Header& header : sent.headers()) {
        if (std::regex_match(header.name, ours_to_change)) continue;
        EXPECT_THAT(forwarded.lines(header.name), Contains(header.value)) << header.name;
    }
    const std::vector<std::string> vias = sent.values("Via");
    EXPECT_THAT(forwarded.values("Via"), testing::IsSupersetOf(vias.begin() + 1, vias.end()));
    EXPECT_EQ(forwarded.method(), sent.method());
    EXPECT_EQ(forwarded.body(),
              sent.body().substr(0, sent.has("Content-Length") ? std::stoul(sent.header("l")) : SIZE_MAX));
}

class Torture : public sim::OneEdge {
public:
    Torture(const fs::path& file, const Expectation& expected, bool is_through_edge, Transport transport)
        : file_(file),
          expected_(expected),
          message_(read_for_the_wire(file)),
          first_hop_(is_through_edge ? static_cast<sim::Node&>(ep1) : registrar),
          sender_("sender@a.example", first_hop_.connect(transport)),
          on_stream_(is_stream(transport) ? expected.on_stream : OnStream::same) {}

private:
    void SetUp() override {
        if (!expected_.authenticates) registrar.users.reset();
        registrar.settings().domains = {"example.com", "example.net", "example.org"};
        registrar.node_settings().listeners.push_back(
            {Transport::udp, Side::outside, *Address::parse("[2001:db8::10]:5060")});
        const Headers binding{{"To", "<" + expected_.aor + ">"}, {"Contact", callee_.contact()}};
        ASSERT_THAT(callee_.request("REGISTER", "sip:" + registrar.ip().to_string(), binding), IsResponse(200));
        sender_.listen();  // it connects now, so that any later dial is a node's
        wire.clear();
    }

    void TestBody() override {
        EXPECT_THAT(published_result(file_), testing::ContainsRegex(words_for(expected_)));
        sender_.send(message_.text());

        check_reading();
        check_responses();
        check_forwarding();
        EXPECT_EQ(registrar.metric("bindings"), 1 + expected_.bindings);
        EXPECT_THAT(wire.dials(), IsEmpty());
        EXPECT_EQ(sender_.is_closed_within(on_stream_ == OnStream::times_out ? 11s : 1s), on_stream_ != OnStream::same);
    }

    void check_reading() {
        EXPECT_EQ(first_hop_.metric("stray_responses_total"), expected_.verdict == Verdict::unmatched ? 1U : 0U);
        if (expected_.verdict != Verdict::refused) {
            EXPECT_EQ(first_hop_.metric("malformed_messages_total"), expected_.verdict == Verdict::dropped ? 1U : 0U);
        }
        if (expected_.host_and_port.empty()) return;
        const sip::Message parsed = sip::Message::parse(message_.text()).value();
        const sip::Uri& uri = parsed.request_uri();
        EXPECT_EQ(std::string{uri.host} + " " + (uri.port ? std::to_string(*uri.port) : "none"),
                  expected_.host_and_port);
    }

    void check_responses() {
        if (expected_.status == 0 || on_stream_ == OnStream::times_out) {
            EXPECT_THAT(sender_.received(), Each(IsResponse(100)));
        } else {
            EXPECT_THAT(sender_.received(), ElementsAre(AllOf(IsResponse(expected_.status), expected_.response)));
        }
    }

    void check_forwarding() {
        const std::vector<Message> delivered = sim::requests_at(callee_);
        ASSERT_THAT(delivered, SizeIs(expected_.verdict == Verdict::delivered ? 1 : 0));
        for (const Message& request : delivered) expect_unchanged(message_, request);
        std::vector<Message> relayed = wire.sent(ep1, registrar);
        std::erase_if(relayed, [](const Message& each) { return each.method() == "ACK"; });  // the edge's own
        EXPECT_THAT(relayed, SizeIs(testing::Le(message_.is_request() ? 1 : 0)));
        for (const Message& request : relayed) expect_unchanged(message_, request);
    }

    fs::path file_;
    const Expectation& expected_;
    Message message_;
    sim::Node& first_hop_;
    Phone sender_;
    Phone callee_{"bob", registrar.connect()};
    OnStream on_stream_;
};

void add_tests(const fs::path& file, const Expectation& expected) {
    for (const bool is_through_edge : {true, false}) {
        for (const Transport transport : {Transport::udp, Transport::tcp}) {
            if (is_stream(transport) && expected.on_stream == OnStream::not_tried) continue;
            const std::string name = (is_through_edge ? "edge_" : "registrar_") + std::string{to_string(transport)};
            testing::RegisterTest(
                file.stem().c_str(), name.c_str(), nullptr, nullptr, __FILE__, __LINE__,
                [=, &expected]() -> Torture* { return new Torture{file, expected, is_through_edge, transport}; });
        }
    }
}

/// False unless the folder's messages are exactly those that we have expectations for.
bool add_tests(const fs::path& folder) {
    std::set<fs::path> files;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator{folder}) {
        const fs::path extension = entry.path().extension();
        if (entry.is_regular_file() && extension != ".txt" && extension != ".tsv") files.insert(entry.path());
    }
    bool is_complete = true;
    std::set<std::string> found;
    for (const fs::path& file : files) {
        found.insert(file.filename());
        if (const auto known = expectations().find(file.filename()); known != expectations().end()) {
            add_tests(file, known->second);
        } else {
            std::cerr << file.string() << ": no expectation; add one to expectations.cpp\n";
            is_complete = false;
        }
    }
    for (const auto& [name, expected] : expectations()) {
        if (found.contains(name)) continue;
        std::cerr << folder.string() << ": the message " << name << " is missing\n";
        is_complete = false;
    }
    return is_complete;
}

}  // namespace
}  // namespace holdfast::test::ietf

int main(int argc, char** argv) try {
    testing::InitGoogleMock(&argc, argv);
    if (argc != 2) {
        std::cerr << "usage: ietf_test FOLDER\n";
        return 2;
    }
    return holdfast::test::ietf::add_tests(argv[1]) ? RUN_ALL_TESTS() : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
