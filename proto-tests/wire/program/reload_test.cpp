#include <csignal>
#include <string>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

class Reload : public Operator {
protected:
    /// Copies a new certificate and its key to the files that the flags name.
    Arguments install_certificate(const std::string& common_name) {
        const Certificate issued = authority().issue("DNS:example.com", common_name);
        return {"--tls-cert", folder().write("cert.pem", contents_of(issued.cert)), "--tls-key",
                folder().write("key.pem", contents_of(issued.key))};
    }

    Arguments configure(const std::string& text) const { return {"--config", folder().write("registrar.toml", text)}; }

    static std::string redirect_to(const std::string& uri) {
        return "[[route]]\nuser-prefix = '9'\nredirect = '" + uri + "'\n";
    }
};

TEST_F(Reload, NewCertificateServesNewFlowsAndKeepsOldOnes) {
    Node& edge = start_edge(start_registrar(), {.flags = install_certificate("old"), .transports = {Transport::tls}});
    Phone& bob = registered("bob", edge.connect(Transport::tls));

    install_certificate("new");
    ASSERT_TRUE(reload(edge));

    EXPECT_TRUE(eventually([&] { return edge.connect(Transport::tls)->peer_name() == "new"; }));
    place_call(registered("alice", edge.connect(Transport::tls)), bob);
}

TEST_F(Reload, BadFileChangesNothingAndHoldsUpNoOther) {
    Node& registrar = start_registrar({.flags = install_certificate("old"), .transports = {Transport::tls}});
    folder().write("cert.pem", contents_of(certificate().cert));
    folder().write("users.csv", "username,password\nerin,pw-erin\n");

    EXPECT_FALSE(reload(registrar));
    EXPECT_TRUE(registrar.process().logs("reload failed unchanged=certificates"));
    EXPECT_EQ(metric(registrar, "last_reload_failed"), 1);
    EXPECT_EQ(registrar.connect(Transport::tls)->peer_name(), "old");
    registered("erin", registrar.connect(Transport::tls));

    for (const char* broken : {"no columns that mean anything\n", ""}) {
        folder().write("users.csv", broken);
        EXPECT_FALSE(reload(registrar));
        registered("erin", registrar.connect(Transport::tls));
    }
    EXPECT_TRUE(registrar.process().logs("reload failed unchanged=users"));
}

TEST_F(Reload, RemovedUserLosesTheirBindingsAndOthersKeepTheirs) {
    Node& registrar = start_registrar();
    Node& edge = start_edge(registrar);
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect());
    Phone& carol = registered("carol", edge.connect());

    folder().write("users.csv", "username,password\nalice,pw-alice\ncarol,pw-carol\n");
    ASSERT_TRUE(reload(registrar));

    EXPECT_TRUE(eventually([&] { return registrar.get("/v1/aors/bob@example.com").status() == 404; }));
    EXPECT_THAT(bob.register_flow(), IsResponse(Not(200)));
    place_call(alice, carol);
}

TEST_F(Reload, RoutesChangeUnlessTheFileIsBad) {
    Node& registrar = start_registrar({.flags = configure(redirect_to("sip:old@far.example"))});
    Phone& alice = registered("alice", registrar.connect());
    const auto redirection = [&] { return uri_of(alice.request("MESSAGE", "sip:911@example.com").header("Contact")); };
    EXPECT_EQ(redirection(), "sip:old@far.example");

    configure(redirect_to("sip:new@far.example"));
    ASSERT_TRUE(reload(registrar));
    EXPECT_EQ(redirection(), "sip:new@far.example");

    configure(redirect_to("sip:newer@far.example") + "[[route]]\ntrunk = 'none'\n");
    EXPECT_FALSE(reload(registrar));
    EXPECT_TRUE(registrar.process().logs("registrar.toml:5: trunk"));
    EXPECT_EQ(redirection(), "sip:new@far.example");
}

TEST_F(Reload, NewTrunkStartsRegistering) {
    Node& registrar = start_registrar({.flags = configure("")});
    FarEnd provider(Transport::tcp);
    folder().write("secret", "hunter2\n");

    configure("[[trunk]]\nname = 'p'\nregistrar = '" + provider.uri() + "'\naor = 'sip:100@provider.example'\n" +
              "username = '100'\npassword-file = 'secret'\ndeliver-to = 'sip:bob@example.com'\n");
    ASSERT_TRUE(reload(registrar));

    Phone& far_end = phone("far@provider.example", provider.accept());
    far_end.reply(far_end.expect("REGISTER"), 401, {{"WWW-Authenticate", R"(Digest realm="p", nonce="n")"}});
    const std::string credentials = far_end.expect("REGISTER").header("Authorization");
    const std::string secret = digest_hash("MD5", "100:p:hunter2");
    const std::string request = digest_hash("MD5", "REGISTER:" + param_of(credentials, "uri").value());
    EXPECT_THAT(credentials, HasParam("response", digest_hash("MD5", secret + ":n:" + request)));
}

TEST_F(Reload, SettingThatNeedsARestartIsPointedOut) {
    Node& edge = start_edge(start_registrar(), {.flags = configure("flow-timer = 30\nflow-grace = 5")});
    configure("flow-timer = 40\nflow-grace = 5");

    EXPECT_TRUE(reload(edge));
    EXPECT_TRUE(edge.process().logs("changed settings need a restart settings=flow-timer\n"));
}

std::size_t count_of(std::string_view part, std::string_view text) {
    std::size_t count = 0;
    for (std::size_t at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

long resident_kilobytes(const Process& process) {
    const std::string status = contents_of("/proc/" + std::to_string(process.id()) + "/status");
    return std::stol(lines_with(status, "RssAnon:").at(0).substr(sizeof "RssAnon:"));
}

TEST_F(Reload, AThousandUnderTrafficDoNotGrowMemory) {
    if (contents_of("/proc/self/maps").find("san.so") != std::string::npos) GTEST_SKIP() << "sanitizers keep memory";
    const Arguments flags{"--store", "memory", "--log-repeats", "0", "--tls-ca", authority().file()};
    Node& registrar =
        start_registrar({.flags = configure(redirect_to("sip:a@far.example")) + flags, .transports = {Transport::tls}});
    Phone& bob = registered("bob", registrar.connect(Transport::tls));
    std::size_t reloads = 0;
    const auto reload_until = [&](std::size_t count) {
        while (reloads < count) {
            registrar.process().signal(SIGHUP);
            ASSERT_TRUE(bob.ping());
            if (reloads % 10 == 0) {
                Phone alice("alice", registrar.connect(Transport::tls));
                ASSERT_THAT(alice.register_flow(), IsResponse(200));
            }
            ++reloads;
            ASSERT_TRUE(eventually([&] { return count_of("reloaded", registrar.process().err()) == reloads; }));
        }
    };
    reload_until(200);
    const long warm = resident_kilobytes(registrar.process());

    reload_until(1200);

    EXPECT_LT(resident_kilobytes(registrar.process()) - warm, 1000);  // a leaked TLS context would be 10 kB each time
}

}  // namespace
}  // namespace holdfast::test
