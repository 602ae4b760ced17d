#include <filesystem>
#include <string>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

class Start : public Operator {
protected:
    /// What a program says when it must refuse to start. --check must find the same.
    static std::string refusal(const Arguments& command) {
        const Finished started = run(command);
        const Finished checked = run(command + Arguments{"--check"});
        EXPECT_EQ(started.exit_code, 2) << started.err;
        EXPECT_EQ(checked.exit_code, 2) << checked.err;
        EXPECT_EQ(checked.err, started.err);
        return started.err;
    }

    Arguments edge(const Arguments& flags) { return new_edge({.flags = registrar_flag + flags}).command(); }
    Arguments registrar(const Arguments& flags) { return new_registrar({.flags = flags}).command(); }

    const Arguments registrar_flag{"--registrar", url_of(Transport::tcp, {loopback, free_port()})};
};

TEST_F(Start, HelpAndVersionNeedNoSettings) {
    for (const std::string& program : {edge_program(), registrar_program()}) {
        const std::string name = std::filesystem::path(program).filename();
        EXPECT_EQ(run({program, "--version"}).out, name + " " PROJECT_VERSION "\n");

        const Finished help = run({program, "--help"}, {"HOLDFAST_CONFIG=/nowhere"});
        EXPECT_EQ(help.exit_code, 0);
        EXPECT_THAT(help.out, AllOf(HasSubstr("\nListeners:\n"), HasSubstr("120)"), HasSubstr("Example:\n  " + name)));
    }
}

TEST_F(Start, FlagBeatsVariableWhichBeatsFile) {
    const std::string file = folder().write("r.toml", "flow-timer = 31\nmax-expires = 700\nmin-expires = 90\n");
    Node& node = start_registrar({.flags = {"--config", file, "--flow-timer", "33"},
                                  .environment = {"HOLDFAST_FLOW_TIMER=32", "HOLDFAST_MAX_EXPIRES=800"}});
    Phone& bob = phone("bob", node.connect());

    EXPECT_THAT(bob.register_flow({{"Expires", "80"}}), HasHeader("Min-Expires", "90"));
    EXPECT_THAT(bob.register_flow({{"Expires", "900"}}),
                AllOf(HasHeader("Flow-Timer", "33"), HasHeader("Expires", "800")));
}

TEST_F(Start, OneLineSaysReadyAndNormalTrafficAddsNone) {
    Node& node = start_registrar({.environment = {"HOLDFAST_BIN=x", "HOLDFAST_REGISTRAR=x", "HOLDFAST_THREADS=2"}});
    Phone& alice = registered("alice", node.connect());
    place_call(alice, registered("bob", node.connect())).hang_up(alice);

    ASSERT_TRUE(node.process().logs("\n"));
    EXPECT_THAT(lines_with(node.process().log(), ""),
                ElementsAre(AllOf(HasSubstr(" info ready "), HasSubstr(node.core_url()))));
}

TEST_F(Start, MistypedVariableIsRefused) {
    const Finished result = run(Arguments{installed("env"), "HOLDFAST_FLOW_TIMR=30"} + new_registrar({}).command());
    EXPECT_EQ(result.exit_code, 2);
    EXPECT_THAT(result.err, HasSubstr("HOLDFAST_FLOW_TIMR: unknown setting"));
}

TEST_F(Start, DigestThatOpenSslLacksIsRefused) {
    const std::string rules =
        folder().write("openssl.cnf", "openssl_conf = a\n[a]\nalg_section = b\n[b]\ndefault_properties = fips=yes\n");
    const Finished result = run(new_registrar({}).command(), {"OPENSSL_CONF=" + rules});
    EXPECT_EQ(result.exit_code, 2);
    EXPECT_THAT(result.err, HasSubstr("OpenSSL is set up without MD5"));
}

TEST_F(Start, CheckBindsAndCreatesNothing) {
    Node& node = new_registrar({.transports = {Transport::tls}});
    EXPECT_EQ(run(node.command() + Arguments{"--check"}).exit_code, 0);
    EXPECT_FALSE(std::filesystem::exists(node.state_dir()));

    node.start();
    EXPECT_EQ(run(node.command() + Arguments{"--check"}).exit_code, 0);
}

TEST_F(Start, MissingSettingsAreAllNamed) {
    const Arguments state{"--state-dir", folder().path("state")};
    EXPECT_THAT(refusal(Arguments{edge_program()} + state),
                AllOf(HasSubstr("--listen:"), HasSubstr("--core-listen:"), HasSubstr("--registrar:")));
    EXPECT_THAT(refusal(Arguments{registrar_program()} + state),
                AllOf(HasSubstr("--listen:"), HasSubstr("--domain:"), HasSubstr("no-auth")));
}

TEST_F(Start, UnsafeOrContradictorySettingsAreRefused) {
    const std::string anywhere = "0.0.0.0:" + std::to_string(free_port());
    const auto check = [](const Arguments& command) { return run(command + Arguments{"--check"}).err; };

    EXPECT_THAT(check(edge({"--core-listen", "tcp://" + anywhere})), HasSubstr("core-allow"));
    EXPECT_THAT(check(edge({"--core-listen", "tcp://" + anywhere, "--core-ca", authority().file(), "--tls-cert",
                            certificate().cert, "--tls-key", certificate().key})),
                HasSubstr("core-allow"));
    EXPECT_THAT(check(edge({"--http", anywhere})), HasSubstr("needs http-token-file"));
    EXPECT_THAT(check(edge({"--listen", "tls://" + anywhere})), HasSubstr("tls-cert"));
    EXPECT_THAT(refusal(registrar({"--no-auth", "--users", users_file()})), HasSubstr("not both"));
    EXPECT_THAT(refusal(registrar({"--min-expires", "600", "--max-expires", "300"})), HasSubstr("max-expires"));
    EXPECT_THAT(refusal(registrar({"--default-expires", "600", "--max-expires", "300"})), HasSubstr("max-expires"));
}

TEST_F(Start, ExpiryLeftToItsDefaultYieldsToThoseGiven) {
    Phone& bob = phone("bob", start_registrar({.flags = {"--max-expires", "30"}}).connect());
    EXPECT_THAT(bob.register_flow({{"Expires", ""}}), HasHeader("Expires", "30"));
    EXPECT_THAT(bob.register_flow({{"Expires", "29"}}), HasHeader("Min-Expires", "30"));
}

TEST_F(Start, RegistrarUrlMustBeOneThatCanBeDialled) {
    for (const char* url : {"127.0.0.1:5080", "ws://127.0.0.1:80", "tcp://", "tcp://a:0", "tcp://::1:5", "sip:u@a"}) {
        EXPECT_THAT(refusal(edge({"--registrar", url})), HasSubstr("--registrar: bad value")) << url;
    }
    EXPECT_THAT(refusal(edge({"--registrar", "tcp://[::1]:5,sip:[::1]:5;transport=tcp"})), HasSubstr("are the same"));
}

TEST_F(Start, FaultOfAListenerOrCertificateNamesItsLine) {
    const auto refusal_of = [&](const std::string& text) {
        return run({edge_program(), "--check", "--config", folder().write("edge.toml", text)}).err;
    };
    EXPECT_THAT(refusal_of("\nlisten = 'tls://127.0.0.1'"),
                HasSubstr("edge.toml:2: listen: tls://127.0.0.1:5061 needs"));
    EXPECT_THAT(refusal_of("\ncore-listen = 'tcp://[::]'"), HasSubstr("edge.toml:2: core-listen: the core listener"));
    EXPECT_THAT(refusal_of("\ntls-cert = 'none'\ntls-key = 'none'"), HasSubstr("edge.toml:3: tls-key: cannot read"));
}

TEST_F(Start, BadFilesAreNamed) {
    const Certificate other = authority().issue("DNS:other.example");
    EXPECT_THAT(refusal(edge({"--tls-cert", certificate().cert, "--tls-key", other.key})),
                AllOf(HasSubstr(other.key), HasSubstr("match")));
    EXPECT_THAT(refusal(edge({"--config", folder().write("edge.toml", "\nflow-timr = 30\n")})),
                HasSubstr(R"(edge.toml:2: unknown setting "flow-timr"; did you mean "flow-timer"?)"));
    EXPECT_THAT(refusal(edge({"--http-token-file", folder().write("empty", "\n")})), HasSubstr("must hold the token"));
    EXPECT_THAT(refusal(registrar({"--users", folder().write("u.csv", "username,password\na,1\na,2\n")})),
                HasSubstr("u.csv:3"));
}

TEST_F(Start, PasswordInAStoreUrlIsNeverShown) {
    EXPECT_THAT(refusal(registrar({"--store", "redis://:hunter2@127.0.0.1:port"})),
                AllOf(HasSubstr("--store"), Not(HasSubstr("hunter2"))));
}

TEST_F(Start, PortInUseIsNamed) {
    const FarEnd squatter(Transport::tcp);
    const std::string taken = squatter.endpoint().to_string();
    for (const Arguments& flags : {Arguments{"--listen", "tcp://" + taken}, Arguments{"--http", taken}}) {
        for (const Finished& finished : {run(edge(flags)), run(registrar(flags))}) {
            EXPECT_EQ(finished.exit_code, 1);
            EXPECT_THAT(finished.err, AllOf(HasSubstr(taken), HasSubstr("in use")));
        }
    }
}

TEST_F(Start, StateFolderServesOneProcessAndACrashFreesIt) {
    Node& first = start_registrar();
    const std::string keys = contents_of(first.state_dir() + "/keys");
    Node& second = new_registrar({.flags = {"--state-dir", first.state_dir()}});

    const Finished refused = run(second.command());
    EXPECT_EQ(refused.exit_code, 1);
    EXPECT_THAT(refused.err, HasSubstr(first.state_dir() + " is in use by another process"));

    first.kill();
    second.start();
    EXPECT_THAT(contents_of(first.state_dir() + "/keys"), AllOf(Not(IsEmpty()), keys));
}

TEST_F(Start, DamagedKeysAreRefusedAndKept) {
    const std::string keys = folder().write("state/keys", "holdfast-keys 1\ncurr");
    EXPECT_THAT(refusal(edge({"--state-dir", folder().path("state")})), HasSubstr(keys + ": the keys are damaged"));
    EXPECT_EQ(contents_of(keys), "holdfast-keys 1\ncurr");
}

}  // namespace
}  // namespace holdfast::test
