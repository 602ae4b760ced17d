#include <filesystem>

#include <gmock/gmock.h>
#include <malloc.h>
#include <openssl/x509v3.h>

#include "common/net/handshake_gate.hpp"
#include "common/net/tls_contexts.hpp"
#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {

using testing::HasSubstr;

class Tls : public testing::Test {
protected:
    Settings serving(const std::string& url = "tls://127.0.0.1:0") const {
        Settings settings = listening_on({url});
        settings.tls = {identity.cert, identity.key};
        return settings;
    }

    static Peer connect(Rig& rig, const TlsOffer& offer = {}) {
        Peer phone = Peer::connected_to(rig.listener());
        EXPECT_TRUE(phone.start_tls(offer) && phone.hears_echo());
        return phone;
    }

    static bool is_certified_as(const Peer& phone, const std::string& name) {
        return X509_check_host(SSL_get0_peer_certificate(phone.ssl()), name.data(), name.size(), 0, nullptr) == 1;
    }

    static void replace(const std::string& file, const std::string& with) {
        std::filesystem::copy_file(with, file, std::filesystem::copy_options::overwrite_existing);
    }

    /// Empty if the server's echo arrives, else why not.
    static std::string dial_error(const TlsFiles& files, Destination destination) {
        Rig client{{.tls = files}, Rig::ignore};
        destination.transport = Transport::tls;
        const Flow flow = client.dial(destination, "hello");
        EXPECT_TRUE(eventually([&] { return client.received(flow) == "hello" || !client.record().closed.empty(); }));
        return client.received(flow) == "hello" ? "" : client.closed().detail;
    }

    test::Authority authority;
    test::Certificate identity = authority.issue("DNS:edge.test,IP:127.0.0.1");
};

TEST_F(Tls, SpeaksOnlyVersions12And13) {
    Rig rig{serving()};
    for (const int version : {TLS1_2_VERSION, TLS1_3_VERSION}) {
        EXPECT_TRUE(connect(rig, {version}).hears_echo(numbered_text(100'000)));
    }
    EXPECT_FALSE(Peer::connected_to(rig.listener()).start_tls({TLS1_1_VERSION}));
    EXPECT_TRUE(rig.logs("unsupported protocol"));
    EXPECT_EQ(rig.metric("tls_handshakes_total{result=\"failed\"}"), 1U);
    EXPECT_EQ(rig.record().opened.size(), 2U);
}

TEST_F(Tls, ADearKeyExchangeIsOnlyForClientsThatHaveNoOther) {
    Rig rig{serving()};
    const std::vector<std::pair<const char*, int>> cases{
        {"P-384:X25519", NID_X25519}, {"P-521:P-256", NID_X9_62_prime256v1}, {"P-384", NID_secp384r1}};
    for (const auto& [groups, chosen] : cases) {
        EXPECT_EQ(SSL_get_negotiated_group(connect(rig, {.groups = groups}).ssl()), chosen) << groups;
    }
}

TEST_F(Tls, PartOfARecordIsASignOfLife) {
    Rig rig{serving()};
    Peer phone = connect(rig);
    BIO* record = BIO_new(BIO_s_mem());
    SSL_set0_wbio(phone.ssl(), record);
    phone.send("in parts");
    for (char byte = 0; BIO_read(record, &byte, 1) == 1;) {
        const std::size_t before = rig.record().data.size();
        ::send(phone.socket().get(), &byte, 1, 0);
        ASSERT_TRUE(eventually([&] { return rig.record().data.size() > before; }));
    }
    EXPECT_EQ(phone.read(8), "in parts");
}

TEST_F(Tls, EachWayOfEndingHasItsReason) {
    Rig rig{serving()};
    Peer polite = connect(rig);
    SSL_shutdown(polite.ssl());
    EXPECT_EQ(rig.closed(0).reason, CloseReason::peer_closed);

    connect(rig).close();
    EXPECT_EQ(rig.closed(1).reason, CloseReason::peer_closed);

    const Peer corrupt = connect(rig);
    const std::string garbage(100, 'x');
    ::send(corrupt.socket().get(), garbage.data(), garbage.size(), 0);
    EXPECT_EQ(rig.closed(2).reason, CloseReason::network_error);
}

TEST_F(Tls, CloseDeliversTheLastResponseAndCloseNotify) {
    Rig rig{serving(), [](Network& network, const Flow& flow, std::string_view) {
                network.send(flow, "513");
                network.close(flow);
            }};
    Peer phone = Peer::connected_to(rig.listener());
    ASSERT_TRUE(phone.start_tls() && phone.send(std::string(300'000, 'x')));
    EXPECT_EQ(phone.read_to_end(), "513");
    EXPECT_TRUE(phone.has_ended_cleanly());
}

TEST_F(Tls, SessionsResumeAcrossWorkersAndReloads) {
    Rig rig{serving(), Rig::echo, 2};
    for (const int version : {TLS1_2_VERSION, TLS1_3_VERSION}) {
        TlsOffer offer{version};
        for (int i = 0; i < 12; ++i) {
            const Peer phone = connect(rig, offer);
            EXPECT_EQ(SSL_session_reused(phone.ssl()) == 1, i > 0);
            offer.session = {SSL_get1_session(phone.ssl()), SSL_SESSION_free};
            SSL_shutdown(phone.ssl());
            ASSERT_TRUE(rig.workers().reload_tls());
        }
    }
    EXPECT_EQ(rig.metric("tls_handshakes_total{result=\"resumed\"}"), 22U);
}

TEST_F(Tls, AnotherNodesTicketLeadsToAFullHandshake) {
    Rig one{serving()};
    Rig other{serving()};
    for (const int version : {TLS1_2_VERSION, TLS1_3_VERSION}) {
        const Peer first = connect(one, {version});
        const TlsOffer offer{.version = version, .session = {SSL_get1_session(first.ssl()), SSL_SESSION_free}};
        EXPECT_EQ(SSL_session_reused(connect(other, offer).ssl()), 0);
    }
}

TEST_F(Tls, RenegotiationIsRefused) {
    Rig rig{serving()};
    const Peer phone = connect(rig, {TLS1_2_VERSION});
    SSL_renegotiate(phone.ssl());
    EXPECT_NE(SSL_do_handshake(phone.ssl()), 1);
    EXPECT_EQ(take_openssl_error(), "no renegotiation");
}

TEST_F(Tls, AReloadKeepsOldFlowsAndABadOneChangesNothing) {
    Rig rig{serving()};
    Peer old_phone = connect(rig);
    const test::Certificate renewed = authority.issue("DNS:renewed.test");

    replace(identity.cert, renewed.cert);
    EXPECT_THAT(rig.workers().reload_tls().error().message, HasSubstr("does not match the certificate"));
    EXPECT_TRUE(is_certified_as(connect(rig), "edge.test"));

    replace(identity.key, renewed.key);
    ASSERT_TRUE(rig.workers().reload_tls());
    rig.on_worker([](Worker&) {});
    EXPECT_TRUE(is_certified_as(connect(rig), "renewed.test"));
    EXPECT_TRUE(old_phone.hears_echo());
}

TEST_F(Tls, ReloadsDoNotGrowMemory) {
    Rig rig{serving()};
    const auto in_use_after = [&](int reloads) {
        for (int i = 0; i < reloads; ++i) EXPECT_TRUE(rig.workers().reload_tls());
        rig.on_worker([](Worker&) {});
        return ::mallinfo2().uordblks;
    };
    const std::size_t warm = in_use_after(10);
    EXPECT_LT(in_use_after(100), warm + 200'000);  // one reading of the files is over 20 kB
}

TEST_F(Tls, AnErrorInTheFilesNamesItsCause) {
    const test::TempDir folder;
    const std::string junk = folder.write("junk.pem", "junk");
    const std::string missing = folder.path("missing.pem");
    const std::string locked = folder.path("locked.pem");
    const std::string rsa = folder.path("rsa.pem");
    test::run(
        {test::installed("openssl"), "pkey", "-in", identity.key, "-aes128", "-passout", "pass:x", "-out", locked});
    test::run({test::installed("openssl"), "genrsa", "-out", rsa, "2048"});
    const std::vector<std::pair<TlsFiles, std::string>> cases{
        {{}, "needs tls-cert and tls-key"},
        {{identity.cert}, "need each other"},
        {{missing, identity.key}, "tls-cert: cannot read " + missing + ": No such file"},
        {{identity.cert, missing}, "tls-key: cannot read " + missing + ": No such file"},
        {{junk, identity.key}, "tls-cert: cannot use " + junk},
        {{identity.cert, junk}, "tls-key: cannot use " + junk},
        {{identity.cert, locked}, "without a pass phrase"},
        {{identity.cert, rsa}, "does not match the certificate"},
        {{identity.cert, identity.key, missing}, "tls-ca: cannot read"},
        {{identity.cert, identity.key, "", junk}, "core-ca: cannot use"},
    };
    for (const auto& [files, cause] : cases) {
        Settings settings = serving();
        settings.tls = files;
        EXPECT_THAT(start_up_error(settings), HasSubstr(cause));
        EXPECT_FALSE(check(settings));
    }
}

TEST_F(Tls, DiallingVerifiesTheChainAndTheName) {
    identity = authority.issue("DNS:edge.test,DNS:*.pool.test,IP:127.0.0.1,URI:sip:domain.test,URI:sip:bob@user.test",
                               "common.test");
    Rig server{serving()};
    const TlsFiles trusting{.ca = authority.file()};
    const auto dial = [&](const TlsFiles& files, const char* name) {
        return dial_error(files, {.address = server.listener(), .tls_name = name});
    };
    for (const char* name : {"edge.test", "EDGE.test", "a.pool.test", "127.0.0.1", "domain.test", ""}) {
        EXPECT_EQ(dial(trusting, name), "") << name;
    }
    for (const char* name : {"other.test", ".test", "a.b.pool.test", "127.0.0.2", "user.test", "common.test"}) {
        EXPECT_THAT(dial(trusting, name), HasSubstr("the certificate is not for")) << name;
    }
    EXPECT_THAT(dial({}, "edge.test"), HasSubstr("certificate verify failed"));
    EXPECT_THAT(dial({.core_ca = authority.file()}, "edge.test"), HasSubstr("certificate verify failed"));
}

TEST_F(Tls, DiallingSendsTheServerNameAndGivesUpOnSilence) {
    Settings settings;
    settings.limits.handshake_timeout = 50ms;
    Rig rig{settings};
    Peer server = Peer::listening();
    rig.dial({.transport = Transport::tls, .address = server.address(), .tls_name = "trunk.test"}, "secret");
    Peer silent = server.accept();
    EXPECT_THAT(silent.read_to_end(), testing::AllOf(HasSubstr("trunk.test"), testing::Not(HasSubstr("secret"))));
    EXPECT_EQ(rig.closed().reason, CloseReason::handshake_failed);
}

TEST_F(Tls, WithCoreCaBothEndsNeedItsCertificates) {
    Settings settings = serving("core+tls://127.0.0.1:0");
    settings.tls.core_ca = authority.file();
    Rig registrar{settings};
    const Destination core{.address = registrar.listener(), .side = Side::core, .tls_name = "edge.test"};
    test::Authority foreign;
    const test::Certificate stranger = foreign.issue("DNS:edge.test");

    EXPECT_THAT(dial_error({.core_ca = authority.file()}, core), HasSubstr("certificate required"));
    EXPECT_THAT(dial_error({stranger.cert, stranger.key, "", authority.file()}, core), HasSubstr("unknown ca"));
    EXPECT_THAT(dial_error({identity.cert, identity.key, authority.file(), foreign.file()}, core),
                HasSubstr("certificate verify failed"));
    EXPECT_TRUE(registrar.record().opened.empty());
    EXPECT_EQ(dial_error(settings.tls, core), "");
}

TEST_F(Tls, PlainSipIsRefusedAtOnceOnEitherSide) {
    for (const char* url : {"tls://127.0.0.1:0", "core+tls://127.0.0.1:0"}) {
        Settings settings = serving(url);
        settings.limits.handshake_timeout = 1h;
        Rig rig{settings};
        Peer mistaken = Peer::connected_to(rig.listener());
        mistaken.send("\r\n\r\n");
        EXPECT_TRUE(mistaken.is_cut_off());
        EXPECT_TRUE(rig.logs("the peer does not speak TLS"));
    }
}

TEST_F(Tls, HandshakesThatDoNotEndAreCutOffUnseen) {
    Settings settings = serving();
    settings.limits.handshake_timeout = 50ms;
    Rig rig{settings};
    for (const std::string& start : {std::string{}, client_hello().substr(0, 40), client_hello()}) {
        Peer stranger = Peer::connected_to(rig.listener());
        stranger.send(start);
        EXPECT_TRUE(stranger.is_cut_off());
    }
    EXPECT_TRUE(rig.record().opened.empty() && rig.record().closed.empty());
    EXPECT_EQ(rig.metric("tls_handshakes_in_progress"), 0U);
}

TEST_F(Tls, HandshakesPastTheCapWaitWhileOpenFlowsAreServed) {
    Settings settings = serving();
    settings.limits.max_handshakes = 1;
    settings.limits.handshake_timeout = 1h;
    Rig rig{settings};
    Peer trickler = Peer::connected_to(rig.listener());
    trickler.send(client_hello().substr(0, 40));
    Peer registered = connect(rig);

    std::vector<Peer> newcomers;
    for (std::uint64_t i = 0; i < 3; ++i) {
        newcomers.push_back(Peer::connected_to(rig.listener()));
        newcomers.back().send(client_hello());
        ASSERT_TRUE(rig.metric_becomes("tls_handshakes_in_progress", 1) &&
                    rig.metric_becomes("tls_handshakes_waiting", i));
    }
    EXPECT_TRUE(registered.hears_echo());
    EXPECT_FALSE(newcomers[2].is_readable_within(0s));

    newcomers[1].close();
    EXPECT_TRUE(rig.metric_becomes("tls_handshakes_waiting", 1));
    newcomers[0].close();
    EXPECT_EQ(newcomers[2].read(1), "\x16");
}

TEST_F(Tls, AStalledHandshakeGivesWayToOneThatWaits) {
    Settings settings = serving();
    settings.limits.max_handshakes = 1;
    settings.limits.handshake_timeout = 8s;
    Rig rig{settings};
    Peer stalled = Peer::connected_to(rig.listener());
    stalled.send(client_hello());
    ASSERT_EQ(stalled.read(1), "\x16");

    const Peer phone = connect(rig);
    EXPECT_TRUE(rig.metric_becomes("tls_handshakes_in_progress", 1)) << "the slow one may still finish";
    stalled.close();
    EXPECT_TRUE(rig.metric_becomes("tls_handshakes_in_progress", 0));
}

TEST_F(Tls, ConnectionsThatAreNotOpenYetAreCapped) {
    Settings settings = serving();
    settings.limits.max_opening = 1;
    Rig rig{settings};
    const Peer does_not_count = connect(rig);
    Peer silent = Peer::connected_to(rig.listener());

    EXPECT_TRUE(Peer::connected_to(rig.listener()).is_cut_off());
    EXPECT_EQ(rig.metric("connections_refused_total{limit=\"opening\"}"), 1U);
    silent.close();
    ASSERT_TRUE(rig.metric_becomes("connections", 1));
    connect(rig);
}

TEST_F(Tls, OneAddressCannotTakeEveryPlaceForOpening) {
    Settings settings = serving();
    settings.limits.max_opening = 8;
    settings.limits.handshake_timeout = 1h;
    Rig rig{settings};
    std::vector<Peer> silent;
    for (int i = 0; i < 10; ++i) {
        ASSERT_TRUE(silent.emplace_back(Peer::bound_to(address("127.0.0.2:0"))).connect(rig.listener()));
    }
    ASSERT_TRUE(rig.metric_becomes("connections_refused_total{limit=\"opening\"}", 4));
    for (int i = 0; i < 3; ++i) connect(rig);
}

TEST(Gate, AdmitsByAgeAndTakesAPlaceBackOnlyAfterItsPatience) {
    HandshakeGate gate{2, 3s};
    const Instant start{100s};
    EXPECT_EQ(gate.next_admission(start), std::nullopt);
    for (const ConnectionId id : {4U, 2U, 1U, 3U}) gate.join(id, Source{});
    EXPECT_EQ(gate.admit(start), 1U);
    EXPECT_EQ(gate.admit(start + 1s), 2U);
    EXPECT_FALSE(gate.admit(start + 2s));
    EXPECT_EQ(gate.next_admission(start + 2s), start + 3s);

    EXPECT_EQ(gate.admit(start + 3s), 3U);
    gate.leave(1, Source{});
    EXPECT_FALSE(gate.admit(start + 3s));
    gate.leave(3, Source{});
    EXPECT_EQ(gate.admit(start + 3s), 4U);
    EXPECT_EQ(gate.waiting(), 0U);
}

TEST(Gate, SourcesTakeTurns) {
    HandshakeGate gate{10, 3s};
    ConnectionId last = 0;
    for (const char* ip : {"fd00::1", "fd00::2", "fd00::3", "127.0.0.1", "127.0.0.1", "127.0.0.2"}) {
        gate.join(++last, source_of(*Ip::parse(ip)));
    }
    std::vector<ConnectionId> order;
    while (const auto admitted = gate.admit(Instant{100s})) order.push_back(*admitted);
    EXPECT_THAT(order, testing::ElementsAre(4, 6, 1, 5, 2, 3));
}

}  // namespace holdfast::net
