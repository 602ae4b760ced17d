// What one release stores, the next must read. If a test here fails, give the format a new version.

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "proto-tests/unit/store/host.hpp"
#include "proto-tests/wire/redis/redis_server.hpp"
#include "registrar/store/record.hpp"
#include "registrar/store/sqlite.hpp"

namespace holdfast::store {
namespace {

constexpr std::string_view golden_record_hex =
    "01"                              // version
    "02"                              // bindings
    "0010000000000000"                // the first expires, in 2112
    "0010000000000001"                // the second
    "0005000000000000"                // the first was registered
    "01ac020304"                      // reg-id, CSeq, request id, GRUU epoch
    "01f402"                          // q, reach
    "016301690170016401750173"        // contact, instance, Path, Call-ID, User-Agent, source
    "00000000000000000000000003e800"  // the second has defaults
    "000000000000";

Bindings golden_bindings() {
    const Instant expiry{Duration{0x10000000000000}};
    return {{"c", "i", "p", "d", "u", "s", Instant{Duration{0x5000000000000}}, expiry, 1, 300, 3, 4, 500,
             location::Reach::contact},
            {.expires_at = expiry + 1us}};
}

std::string golden_record() { return *from_hex(golden_record_hex); }

TEST(Formats, Record) {
    EXPECT_EQ(to_hex(encode_record(golden_bindings(), {})), golden_record_hex);
    EXPECT_EQ(*decode_record(golden_record(), {}), golden_bindings());
    EXPECT_EQ(summarize_record(golden_record(), {})->first_expiry, golden_bindings()[0].expires_at);
}

TEST(Formats, ARecordThatIsCutOrLongerIsDamaged) {
    const std::string record = golden_record();
    for (std::size_t size = 1; size < record.size(); ++size) {
        EXPECT_THAT(decode_record(record.substr(0, size), {}), IsFailure("damaged")) << size;
    }
    EXPECT_THAT(decode_record(record + "x", {}), IsFailure("damaged"));
    EXPECT_THAT(decode_record("\x01\xff\xff\xff\xff\x0f", {}), IsFailure("damaged"));
    EXPECT_THAT(decode_record(concat("\x02", record.substr(1)), {}), IsFailure("newer format"));
}

TEST(Formats, Database) {
    TestLoop loop;
    Host host{loop};
    Database database;
    ASSERT_TRUE(database.open(host.folder.write("bindings.db", "")));
    ASSERT_TRUE(database.execute(
        concat("PRAGMA application_id = 1212568404; PRAGMA user_version = 1;"
               "CREATE TABLE journal (id INTEGER PRIMARY KEY, aor, record, written_at, checksum);"
               "CREATE TABLE clock (wall_lead); INSERT INTO clock VALUES (0); CREATE TABLE probe (padding);"
               "INSERT INTO journal VALUES (7, x'626f62', x'",
               golden_record_hex, "', 1000, -8351194535482859653)")));

    host.open("sqlite");

    EXPECT_THAT(host.contacts("bob"), ElementsAre("c", ""));
}

TEST(Formats, RedisKeys) {
    const test::RedisServer redis;
    TestLoop loop;
    Host host{loop};
    host.open(redis.url());
    redis.cli({"EVAL",
               "redis.call('SET', KEYS[1], (ARGV[1]:gsub('..', function(h) return string.char(tonumber(h, 16)) end)))",
               "1", "holdfast:aor:bob", std::string{golden_record_hex}});

    ASSERT_TRUE(host.add("bob", "desk"));

    EXPECT_THAT(host.contacts("bob"), ElementsAre("desk", "c", ""));
    EXPECT_EQ(redis.cli({"ZSCORE", "holdfast:v1:aors", "bob"}), "4503599627370497");
    EXPECT_EQ(redis.cli({"ZSCORE", "holdfast:v1:bindings", "2:bob"}), "4503599627370496");
    EXPECT_EQ(redis.cli({"GET", "holdfast:keys"}), host.keys.to_text());
    EXPECT_EQ(redis.cli({"DBSIZE"}), "4");
}

}  // namespace
}  // namespace holdfast::store
