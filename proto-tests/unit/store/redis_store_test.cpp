#include "proto-tests/unit/store/host.hpp"
#include "proto-tests/wire/redis/redis_server.hpp"

namespace holdfast::store {
namespace {

/// Two registrars, of which the second is not yet open.
class OnRedis : public testing::Test {
protected:
    OnRedis() { host.open(redis.url()); }

    test::RedisServer redis;
    TestLoop loop;
    Host host{loop};
    Host other{loop};
};

TEST_F(OnRedis, TwoRegistrarsThatRaceLoseNoChange) {
    other.open(redis.url());
    std::size_t runs = 0;
    for (std::size_t round = 0; round < 30; ++round) {
        std::size_t stored = 0;
        for (Host* each : {&host, &other}) {
            const auto change =
                [&runs, add = each->adding(std::to_string(2 * round + (each == &host ? 0 : 1)))](Bindings& bindings) {
                    ++runs;
                    return add(bindings);
                };
            each->store().update("bob", change, [&](const Result<Bindings>& result) { stored += result ? 1U : 0U; });
        }
        ASSERT_TRUE(loop.run_until([&] { return stored == 2; }));
    }

    EXPECT_THAT(host.contacts("bob"), SizeIs(60));
    EXPECT_GT(runs, 60) << "they never raced";
}

TEST_F(OnRedis, RegistrarsAgreeOnExpiryWhateverTheirClocksSay) {
    TestLoop skewed;
    skewed.skip(1000h);
    skewed.jump_wall_clock(-5000h);
    Host far{skewed};
    far.open(redis.url());

    ASSERT_TRUE(far.add("bob", "desk", 10min));
    loop.jump_wall_clock(48h);

    const Duration left = host.find("bob")->at(0).expires_at - loop.timers.now();
    EXPECT_EQ(std::chrono::round<std::chrono::minutes>(left), 10min);
    EXPECT_NEAR(std::stoi(redis.cli({"TTL", "holdfast:aor:bob"})), 600, 20);
}

TEST_F(OnRedis, EveryRegistrarCountsAndHearsOfExpiry) {
    other.open(redis.url());
    host.fill(700, 2s);
    ASSERT_TRUE(host.add("bob", "desk"));

    ASSERT_TRUE(loop.run_until([&] { return host.expired.size() == 700 && other.expired.size() == 700; }));
    EXPECT_EQ(other.store().status().bindings, 1);
    EXPECT_TRUE(loop.run_until([&] { return redis.cli({"ZCARD", "holdfast:v1:bindings"}) == "1"; }));
}

TEST_F(OnRedis, KeysExpireWithoutAnyRegistrar) {
    ASSERT_TRUE(host.add("bob", "desk", 200ms));
    host.close();

    EXPECT_TRUE(test::eventually([&] { return redis.cli({"KEYS", "*"}) == "holdfast:keys"; }));
}

TEST_F(OnRedis, CountsAreRightAfterARemovalThatFollowsAnExpiry) {
    ASSERT_TRUE(host.add("bob", "lasting"));
    ASSERT_TRUE(host.add("bob", "brief", 100ms));
    ASSERT_TRUE(loop.run_until([&] { return redis.cli({"ZCARD", "holdfast:v1:bindings"}) == "1"; }));

    ASSERT_TRUE(host.update("bob", remove_all));

    EXPECT_EQ(redis.cli({"KEYS", "*"}), "holdfast:keys");
}

TEST_F(OnRedis, ALostRedisFailsEverythingAtOnceAndGetsTheKeysBack) {
    const crypto::KeyRing keys = host.keys;
    redis.kill();
    EXPECT_FALSE(host.add("bob", "desk"));
    ASSERT_TRUE(host.shows_fault("Connection refused"));

    std::size_t failures = 0;
    const auto count = [&](const auto& result) { failures += result ? 0U : 1U; };
    host.store().find("bob", count);
    host.store().update("bob", host.adding("desk"), count);
    host.store().list({}, count);
    loop.timers.run_due();
    EXPECT_EQ(failures, 3);
    EXPECT_THAT(loop.log, HasSubstr(redis.address()));

    redis.start();
    ASSERT_TRUE(host.becomes_ready());
    EXPECT_THAT(host.contacts("bob"), IsEmpty());
    EXPECT_EQ(redis.cli({"GET", "holdfast:keys"}), keys.to_text());
}

TEST_F(OnRedis, ARegistrarStartsWithoutRedis) {
    redis.kill();
    ASSERT_TRUE(other.try_open(redis.url()));
    EXPECT_TRUE(other.store().status().fault);
    EXPECT_FALSE(other.find("bob"));

    redis.start();

    ASSERT_TRUE(other.becomes_ready());
    EXPECT_TRUE(other.add("bob", "desk"));
}

TEST_F(OnRedis, AWriteThatAFrozenRedisGetsToLateDoesNothing) {
    const auto freeze_and_add = [&](Bindings& bindings) {
        redis.freeze();
        return host.adding("desk")(bindings);
    };

    EXPECT_THAT(host.update("bob", freeze_and_add), IsFailure("no answer in time"));
    EXPECT_TRUE(host.store().status().fault);
    redis.thaw();

    ASSERT_TRUE(host.becomes_ready());
    EXPECT_THAT(host.contacts("bob"), IsEmpty());
}

TEST_F(OnRedis, ARefusedWriteIsAnErrorAndAFaultThatClears) {
    struct Case {
        test::Arguments cause;
        test::Arguments cure;
        std::string fault;
    };
    const std::vector<Case> cases{
        {{"CONFIG", "SET", "maxmemory", "1"}, {"CONFIG", "SET", "maxmemory", "0"}, "OOM"},
        {{"CONFIG", "SET", "min-replicas-to-write", "1"},
         {"CONFIG", "SET", "min-replicas-to-write", "0"},
         "NOREPLICAS"},
        {{"REPLICAOF", test::loopback, std::to_string(test::free_port())}, {"REPLICAOF", "NO", "ONE"}, "replica"},
        {{"ACL", "SETUSER", "default", "-eval"}, {"ACL", "SETUSER", "default", "+eval"}, "NOPERM"},
    };
    ASSERT_TRUE(host.add("bob", "desk"));
    for (const Case& each : cases) {
        SCOPED_TRACE(each.fault);
        redis.cli(each.cause);
        EXPECT_FALSE(host.add("bob", "mobile"));
        EXPECT_TRUE(host.shows_fault(each.fault));
        loop.run_for(test::a_moment);
        EXPECT_TRUE(host.store().status().fault);

        redis.cli(each.cure);
        ASSERT_TRUE(host.becomes_ready());
        EXPECT_THAT(host.contacts("bob"), ElementsAre("desk"));
    }
}

TEST_F(OnRedis, ARefusalOfScriptsAndOfCommandsIsOneFault) {
    redis.cli({"CONFIG", "SET", "maxmemory", "1"});
    ASSERT_TRUE(host.shows_fault("OOM"));
    const std::string log = loop.log;

    EXPECT_THAT(host.add("bob", "desk"), IsFailure("OOM"));

    EXPECT_EQ(loop.log, log);
}

TEST_F(OnRedis, AReplicaIsNeverUsedEvenIfItHidesItsRole) {
    redis.cli({"ACL", "SETUSER", "default", "-role"});
    redis.cli({"REPLICAOF", test::loopback, std::to_string(test::free_port())});
    const crypto::KeyRing keys = other.keys;

    ASSERT_TRUE(other.try_open(redis.url()));

    EXPECT_TRUE(other.shows_fault("it is a replica")) << loop.log;
    EXPECT_EQ(other.keys, keys);
}

TEST_F(OnRedis, AFullHouseIsNotTakenForAWrongPassword) {
    redis.cli({"CONFIG", "SET", "maxclients", "1"});

    for (const std::string& url : {redis.url(), "redis://:s3cret@" + redis.address()}) {
        ASSERT_TRUE(other.try_open(url));
        EXPECT_TRUE(other.shows_fault("max number of clients")) << loop.log;
    }
}

TEST_F(OnRedis, IsReachedByName) {
    other.open("redis://localhost:" + redis.port());
    EXPECT_TRUE(other.add("bob", "desk"));
}

TEST_F(OnRedis, AKeyOfAnotherTypeIsABadRecord) {
    redis.cli({"LPUSH", "holdfast:aor:bob", "x"});

    EXPECT_THAT(host.add("bob", "desk"), IsFailure("no string"));
    EXPECT_THAT(host.metrics(), HasSubstr("{reason=\"bad_record\"} 1"));
    EXPECT_THAT(host.list_all({}), IsEmpty());
}

TEST_F(OnRedis, NeedsNoScriptToBeLoaded) {
    ASSERT_TRUE(host.add("bob", "desk"));
    redis.cli({"SCRIPT", "FLUSH"});
    EXPECT_TRUE(host.add("bob", "mobile"));
}

TEST_F(OnRedis, ARecordOfANewerFormatFailsAloneAndStays) {
    redis.cli({"SET", "holdfast:aor:bob", "\x02 from the future"});

    EXPECT_THAT(host.find("bob"), IsFailure("newer format"));
    EXPECT_THAT(host.add("bob", "desk"), IsFailure("newer format"));
    EXPECT_TRUE(host.add("carol", "desk"));
    EXPECT_THAT(host.list_all({}), ElementsAre("carol"));
    EXPECT_EQ(redis.cli({"GET", "holdfast:aor:bob"}), "\x02 from the future");
}

TEST_F(OnRedis, TheFirstRegistrarsKeysWinAndARotationSpreads) {
    const crypto::KeyRing first = host.keys;
    other.open(redis.url());
    EXPECT_EQ(other.keys, first);

    other.rotate_keys();
    other.rotate_keys();
    const crypto::KeyRing rotated = other.keys;

    EXPECT_TRUE(loop.run_until([&] { return host.keys == rotated; }));
    EXPECT_EQ(other.keys, rotated);
}

TEST_F(OnRedis, ANewcomerLetsTheOthersPutBackKeysThatRedisLost) {
    const crypto::KeyRing keys = host.keys;
    redis.cli({"FLUSHALL"});

    other.open(redis.url());

    EXPECT_EQ(other.keys, keys);
}

TEST_F(OnRedis, AKeyThatANewcomerHasDisplacedGoesOnVerifyingEverywhere) {
    const crypto::KeyRing both{.current = host.keys.current, .previous = other.keys.current};
    other.are_keys_new = false;

    other.open(redis.url());

    EXPECT_EQ(other.keys, both);
    EXPECT_TRUE(loop.run_until([&] { return host.keys == both; }));
    EXPECT_THAT(loop.log, HasSubstr("signing key displaced"));
}

TEST_F(OnRedis, AFaultQuotesNoArgumentOfACommand) {
    const test::RedisServer without_eval{"rename-command EVAL \"\""};

    ASSERT_TRUE(other.try_open(without_eval.url()));

    ASSERT_TRUE(other.shows_fault("unknown command"));
    EXPECT_THAT(loop.log, Not(HasSubstr("with args")));
}

TEST_F(OnRedis, ASentinelThatMissedAFailoverDoesNotLeadBackToTheOldMaster) {
    const test::RedisServer old_master;
    const auto naming = [](const test::RedisServer& master, const std::string& epoch) {
        return "sentinel monitor main 127.0.0.1 " + master.port() + " 2\nsentinel config-epoch main " + epoch;
    };
    const test::RedisServer stale{naming(old_master, "1")};
    test::RedisServer informed{naming(redis, "2")};
    other.open("redis+sentinel://" + informed.address() + "," + stale.address() + "/main");
    const auto writes_to_new_master = [&](const std::string& aor) {
        return test::eventually([&] {
            return other.becomes_ready() && other.add(aor, "desk") &&
                   redis.cli({"EXISTS", "holdfast:aor:" + aor}) == "1";
        });
    };
    ASSERT_TRUE(writes_to_new_master("bob"));

    informed.kill();
    loop.run_for(1s);
    redis.cli({"CLIENT", "KILL", "TYPE", "normal"});

    EXPECT_TRUE(writes_to_new_master("carol"));
    EXPECT_EQ(old_master.cli({"EXISTS", "holdfast:aor:carol"}), "0");
}

TEST_F(OnRedis, ARotationThatRedisForgetsIsMadeAgain) {
    const std::string old_keys = host.keys.to_text();
    host.rotate_keys();
    const std::string rotated = host.keys.to_text();
    const auto is_shared = [&] { return redis.cli({"GET", "holdfast:keys"}) == rotated; };
    ASSERT_TRUE(loop.run_until(is_shared));
    loop.run_for(test::a_moment);

    redis.cli({"SET", "holdfast:keys", old_keys});

    EXPECT_TRUE(loop.run_until(is_shared));
}

TEST_F(OnRedis, KeysOfANewerFormatKeepARegistrarFromServing) {
    redis.cli({"SET", "holdfast:keys", "holdfast-keys 2"});

    ASSERT_TRUE(other.try_open(redis.url()));

    EXPECT_TRUE(other.shows_fault("newer"));
    EXPECT_FALSE(other.add("bob", "desk"));
    EXPECT_EQ(redis.cli({"GET", "holdfast:keys"}), "holdfast-keys 2");
}

TEST(RedisLogin, UsesTheUserPasswordAndDatabaseOnEveryConnection) {
    // The rights are those that docs/storage.md names, but for ROLE, which many ACLs forbid.
    const test::RedisServer redis{
        "user sip on >s3cret ~holdfast:* +select +get +mget +set +del +eval +time +scan +pttl +pexpire +@sortedset",
        "admin"};
    TestLoop loop;
    Host host{loop};
    host.open("redis://sip:s3cret@" + redis.address() + "/3");
    ASSERT_TRUE(host.add("bob", "desk"));

    redis.cli({"CLIENT", "KILL", "USER", "sip"});
    ASSERT_TRUE(host.shows_fault("Redis at"));
    ASSERT_TRUE(host.becomes_ready());

    EXPECT_THAT(host.list_all({}), ElementsAre("bob"));
    EXPECT_EQ(redis.cli({"-n", "3", "DBSIZE"}), "4");
    EXPECT_TRUE(host.update("bob", remove_all));
    EXPECT_EQ(redis.cli({"-n", "3", "DBSIZE"}), "1");
    EXPECT_EQ(redis.cli({"DBSIZE"}), "0");
}

TEST(RedisLogin, AFaultNamesTheCauseAndNeverThePassword) {
    const test::RedisServer redis{"", "s3cret"};
    const test::RedisServer without_auth{"rename-command AUTH \"\""};
    const std::vector<std::pair<std::string, std::string>> cases{
        {redis.url(), "wants a password"},
        {"redis://:s3cret-not@" + redis.address(), "refused the login"},
        {"redis://:s3cret@" + without_auth.address(), "refused the login"},
        {"redis://:s3cret@" + redis.address() + "/99", "DB index"},
        {"redis+sentinel://" + redis.address() + "/main?sentinel-password=s3cret", "no Sentinel names the master"},
    };
    TestLoop loop;
    Host host{loop};
    for (const auto& [url, cause] : cases) {
        ASSERT_TRUE(host.try_open(url));
        EXPECT_TRUE(host.shows_fault(cause)) << loop.log;
    }
    EXPECT_THAT(loop.log, Not(HasSubstr("s3cret")));
}

class WithSentinels : public testing::Test {
protected:
    test::SentinelGroup group;
    TestLoop loop;
    Host host{loop};
};

TEST_F(WithSentinels, WritesSucceedAgainAfterTheMasterIsKilledUnderLoad) {
    host.open(group.url());
    ASSERT_TRUE(host.add("bob", "desk"));
    group.await_replication();
    std::size_t sent = 0;
    std::size_t stored = 0;
    const auto load_until_stored = [&](std::size_t wanted) {
        return loop.run_until(
            [&] {
                if (host.store().status().pending < 20 && !host.store().status().fault) {
                    host.store().update(user(++sent), host.adding("desk"),
                                        [&](const auto& result) { stored += result ? 1U : 0U; });
                }
                return stored >= wanted;
            },
            60s);
    };
    ASSERT_TRUE(load_until_stored(100));

    group.master.kill();

    ASSERT_TRUE(load_until_stored(stored + 200)) << loop.log;
    EXPECT_THAT(host.contacts("bob"), ElementsAre("desk"));
}

TEST_F(WithSentinels, FollowsASwitchWhileTheOldMasterIsUpAndASentinelIsFrozen) {
    group.sentinels[0].freeze();
    host.open(group.url());

    ASSERT_TRUE(test::eventually([&] { return group.sentinels[2].cli({"SENTINEL", "FAILOVER", "main"}) == "OK"; }));

    ASSERT_TRUE(host.shows_fault("another master")) << loop.log;
    ASSERT_TRUE(host.becomes_ready());
    ASSERT_TRUE(host.add("bob", "desk"));
    EXPECT_EQ(group.replica.cli({"EXISTS", "holdfast:aor:bob"}), "1");
    EXPECT_EQ(group.master.cli({"EXISTS", "holdfast:aor:bob"}), "0");

    for (test::RedisServer& sentinel : group.sentinels) sentinel.kill();
    loop.run_for(test::a_moment);
    EXPECT_TRUE(host.add("carol", "desk"));
}

}  // namespace
}  // namespace holdfast::store
