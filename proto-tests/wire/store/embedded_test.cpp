#include <csignal>
#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

#include <sys/resource.h>

#include "proto-tests/wire/harness/cluster.hpp"
#include "proto-tests/wire/store/registration_load.hpp"

namespace holdfast::test {
namespace {

class Embedded : public Cluster {
protected:
    static void limit_file_size(Node& node, rlim_t bytes) {
        const rlimit limit{bytes, RLIM_INFINITY};
        ASSERT_EQ(prlimit(node.process().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
    }

    static void expect_refusal_to_start(Node& registrar, const std::string& reason) {
        const std::string before = contents_of(registrar.state_dir() + "/bindings.db");
        const Finished attempt = run(registrar.command());
        EXPECT_THAT(attempt.exit_code, AllOf(testing::Gt(0), testing::Lt(128)));
        EXPECT_THAT(attempt.err, AllOf(HasSubstr(registrar.state_dir()), HasSubstr(reason)));
        EXPECT_TRUE(contents_of(registrar.state_dir() + "/bindings.db") == before) << "the database was changed";
    }
};

TEST_F(Embedded, FiftyKillsUnderLoadBreakNoPromise) {
    Node& registrar = start_registrar({.flags = {"--no-auth"}});
    RegistrationLoad load{registrar};
    std::mt19937 random{1};
    for (int round = 0; round < 50 && !HasFailure(); ++round) {
        SCOPED_TRACE(round);
        // Another thread strikes, so that the moment has nothing to do with the arrival of a response.
        std::jthread killer;
        const auto strike = [&, delay = Duration{random() % 50'000}] {
            std::this_thread::sleep_for(delay);
            registrar.process().signal(SIGKILL);
        };
        ASSERT_TRUE(load.run([&, before = load.accepted] {
            if (load.accepted > before && !killer.joinable()) killer = std::jthread{strike};
            return false;
        }));
        killer.join();

        registrar.restart();

        load.expect_promises_kept();
    }
    EXPECT_THAT(load.refusals, IsEmpty());
}

TEST_F(Embedded, ACallAndGruusOutliveARestart) {
    Node& registrar = start_registrar();
    Node& edge = start_edge(registrar);
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = phone("bob", edge.connect());
    const std::string contact = bob.register_flow({{"Supported", "path, outbound, gruu"}}).header("Contact");
    Call call = place_call(alice, bob);

    registrar.kill();
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "false"));
    registrar.start();
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true"));

    EXPECT_THAT(call.hang_up(bob), IsResponse(200));
    for (const char* gruu : {"pub-gruu", "temp-gruu"}) {
        Call next = answer_call(alice, alice.invite(param_of(contact, gruu).value()), bob);
        EXPECT_THAT(next.hang_up(alice), IsResponse(200)) << gruu;
    }
}

TEST_F(Embedded, AFullDiskRefusesChangesAndClearsByItself) {
    Node& registrar = start_registrar();
    Phone& alice = registered("alice", registrar.connect());
    Phone& bob = registered("bob", registrar.connect());
    Phone& carol = phone("carol", registrar.connect());

    limit_file_size(registrar, 8192);  // room for the log, which is a file here, but not for a page of the database

    const auto is_refusal = AllOf(IsResponse(AnyOf(500, 503)), HasHeader("Retry-After"));
    EXPECT_THAT(carol.register_flow(), is_refusal);
    EXPECT_THAT(bob.unregister(), is_refusal);
    EXPECT_THAT(registrar.get("/readyz"), IsResponse(503));
    EXPECT_TRUE(registrar.process().logs("File too large"));
    EXPECT_THAT(place_call(alice, bob).hang_up(alice), IsResponse(200));

    limit_file_size(registrar, RLIM_INFINITY);

    ASSERT_TRUE(eventually([&] { return registrar.is_ready(); }));
    EXPECT_THAT(carol.fetch_bindings(), IsEmpty());
    EXPECT_THAT(bob.fetch_bindings(), SizeIs(1));
    EXPECT_THAT(carol.register_flow(), IsResponse(200));
}

TEST_F(Embedded, AStateFolderInUseIsRefused) {
    Node& registrar = start_registrar();

    expect_refusal_to_start(registrar, "in use by another process");

    EXPECT_THAT(phone("bob", registrar.connect()).register_flow(), IsResponse(200));
}

TEST_F(Embedded, ANewerDatabaseIsRefused) {
    Node& registrar = start_registrar();
    registrar.kill();

    ASSERT_EQ(run({installed("sqlite3"), registrar.state_dir() + "/bindings.db", "PRAGMA user_version = 2"}).exit_code,
              0);

    expect_refusal_to_start(registrar, "newer format");
}

TEST_F(Embedded, ADamagedDatabaseIsRefusedAndABackupTakesItsPlace) {
    Node& registrar = start_registrar();
    registered("bob", start_edge(registrar).connect());
    const std::string database = registrar.state_dir() + "/bindings.db";
    const std::string backup = folder().path("backup.db");
    ASSERT_EQ(run({installed("sqlite3"), database, "VACUUM INTO '" + backup + "'"}).exit_code, 0);
    registrar.kill();

    std::ofstream{database, std::ios::in} << std::string(200, 'x');
    expect_refusal_to_start(registrar, "is damaged");

    for (const char* suffix : {"-wal", "-shm"}) std::filesystem::remove(database + suffix);
    std::filesystem::rename(backup, database);
    EXPECT_EQ(registrar.start().field("/v1/status", "/bindings"), "1");
}

}  // namespace
}  // namespace holdfast::test
