#include <algorithm>
#include <array>
#include <optional>
#include <random>
#include <string>
#include <thread>
#include <utility>

#include <fcntl.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include "common/app/process_log.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

using testing::HasSubstr;

std::string line_with(LogFormat format, std::string_view value) {
    return log_line(format, WallTime{1'738'324'800'007ms}, Level::warning, "it failed", Log::Fields{{"aor", value}});
}

TEST(LogLine, PlainValueNeedsNoQuotes) {
    EXPECT_EQ(line_with(LogFormat::text, "bob@example.com"),
              "2025-01-31T12:00:00.007Z warning it failed aor=bob@example.com\n");
}

TEST(LogLine, ValuesStayText) {
    for (const auto& [value, quoted] : std::initializer_list<std::pair<std::string, std::string>>{
             {"", R"("")"},
             {"a peer=b", R"("a peer=b")"},
             {"a=b", R"("a=b")"},
             {"\"\\\r\n", R"("\"\\\r\n")"},
             {{"\0\x1b[2J\x7f", 6}, R"("\u0000\u001b[2J\u007f")"},
             {"ü\u2028\u0085", R"("\u00fc\u2028\u0085")"},
             {"\xff\xc3\"", R"("\ufffd\ufffd\"")"},
         }) {
        EXPECT_EQ(line_with(LogFormat::text, value), "2025-01-31T12:00:00.007Z warning it failed aor=" + quoted + "\n");
        EXPECT_EQ(
            line_with(LogFormat::json, value),
            R"({"time":"2025-01-31T12:00:00.007Z","level":"warning","event":"it failed","aor":)" + quoted + "}\n");
    }
}

TEST(LogLine, NoBytesEndTheValueOrTheLine) {
    constexpr std::string_view awkward = "\"\\\n\r a\x80\xbf\xc0\xc3\xe0\xe2\xed\xf0\xf4\xff";
    std::minstd_rand random(1);
    for (int round = 0; round < 20'000; ++round) {
        std::string value = " ";
        while (random() % 6 != 0) value += awkward[random() % awkward.size()];
        const std::string line = line_with(LogFormat::text, value);

        std::size_t end = line.find('"') + 1;
        while (line.at(end) != '"') end += line[end] == '\\' ? 2U : 1U;
        ASSERT_EQ(line.substr(end), "\"\n") << line;
        ASSERT_EQ(line.find_first_of("\r\n\xc0\xff"), line.size() - 1) << line;
    }
}

TEST(LogLine, LongValueIsCutBetweenCharacters) {
    const std::string kept(max_log_value - 1, 'x');
    EXPECT_THAT(line_with(LogFormat::text, kept + "ü and more"), testing::EndsWith("aor=" + kept + "...\n"));
}

bool admits(RepeatLimiter& limiter, std::string_view event, std::string_view peer) {
    return limiter.admits(Level::warning, event, Log::Fields{{"peer", peer}});
}

TEST(RepeatLimiter, FloodHidesNeitherAnotherSourceNorAnotherEvent) {
    RepeatLimiter limiter(2);
    int admitted = 0;
    for (int port = 1; port <= 100; ++port) admitted += admits(limiter, "failed", "192.0.2.1:" + std::to_string(port));

    EXPECT_EQ(admitted, 2);
    EXPECT_TRUE(admits(limiter, "failed", "192.0.2.2:1"));
    EXPECT_TRUE(admits(limiter, "refused", "192.0.2.1:1"));
    EXPECT_THAT(limiter.end_period(),
                testing::ElementsAre(testing::FieldsAre(Level::warning, "failed", "192.0.2.1", 98)));
    EXPECT_TRUE(admits(limiter, "failed", "192.0.2.1:1"));
}

TEST(RepeatLimiter, OneIpv6NetworkIsOneSource) {
    RepeatLimiter limiter(1);
    for (int host = 1; host <= 2000; ++host) admits(limiter, "failed", "[2001:db8::" + std::to_string(host) + "]:1");

    EXPECT_TRUE(admits(limiter, "failed", "[2001:db8:0:1::1]:1"));
    EXPECT_THAT(limiter.end_period(),
                testing::ElementsAre(testing::FieldsAre(Level::warning, "failed", "2001:db8::/64", 1999)));
}

TEST(RepeatLimiter, SourcesPastTheLimitShareAnAllowance) {
    RepeatLimiter limiter(1);
    for (std::size_t i = 0; i < RepeatLimiter::max_sources + 10; ++i) {
        admits(limiter, "refused", concat("10.0.", std::to_string(i / 256), ".", std::to_string(i % 256), ":1"));
    }
    EXPECT_TRUE(admits(limiter, "failed", "192.0.2.1:1"));
    EXPECT_THAT(limiter.end_period(), testing::ElementsAre(testing::FieldsAre(Level::warning, "refused", "others", 9)));
}

class PipedLog : public testing::Test {
protected:
    PipedLog() { EXPECT_EQ(::pipe(ends.data()), 0); }

    /// Ends the log, and returns all that it wrote.
    std::string finish() {
        std::string text;
        std::thread reader([&] {
            std::array<char, 4096> chunk{};
            for (ssize_t size = 0; (size = ::read(ends[0], chunk.data(), chunk.size())) > 0;) {
                text.append(chunk.data(), static_cast<std::size_t>(size));
            }
        });
        log.reset();
        ::close(ends[1]);
        reader.join();
        ::close(ends[0]);
        return text;
    }

    std::array<int, 2> ends{};
    std::optional<ProcessLog> log;
};

TEST_F(PipedLog, LeavesOutLowLevelsAndCountsRepeats) {
    log.emplace(LogSettings{.level = Level::warning, .repeats = 1}, ends[1]);
    log->info("chatter");
    for (int i = 0; i < 4; ++i) log->warning("refused", {{"peer", "192.0.2.1:5060"}});

    EXPECT_THAT(finish(),
                testing::MatchesRegex("[^ ]+ warning refused peer=192.0.2.1:5060\n"
                                      "[^ ]+ warning repeats left out of=refused count=3 source=192.0.2.1\n"));
}

TEST_F(PipedLog, EveryLineIsWrittenOrCountedWhenTheReaderStalls) {
    ASSERT_EQ(::fcntl(ends[1], F_SETFL, O_NONBLOCK), 0);
    log.emplace(LogSettings{.repeats = 0, .max_queued = 16}, ends[1]);
    for (int i = 1; i <= 1000; ++i) log->info("line", {{"filler", std::string(500, 'x')}, {"n", std::to_string(i)}});
    Metrics metrics;
    log->collect(metrics);
    const std::string reading = metrics.to_text();
    const std::string name = "\nholdfast_log_lines_lost_total ";
    const long lost = std::stol(reading.substr(reading.find(name) + name.size()));

    const std::string text = finish();

    EXPECT_GT(lost, 0);
    EXPECT_THAT(text, HasSubstr(" n=1000\n"));
    EXPECT_THAT(text, HasSubstr("error log lines lost count=" + std::to_string(lost) + "\n"));
    // The last line, about the loss, may itself push one more out of the queue.
    EXPECT_THAT(std::ranges::count(text, '\n') + lost, testing::AnyOf(1000, 1001));
}

}  // namespace
}  // namespace holdfast::app
