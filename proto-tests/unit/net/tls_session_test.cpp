#include "common/net/tls_session.hpp"

#include <vector>

#include <gmock/gmock.h>
#include <openssl/err.h>

#include "common/net/tls_contexts.hpp"
#include "proto-tests/wire/harness/certificates.hpp"

namespace holdfast::net {

/// Our client and a bare OpenSSL server, with no socket between them.
class TlsInMemory : public testing::Test {
protected:
    void SetUp() override {
        SSL_set_bio(server.get(), to_server, from_server);
        SSL_set_accept_state(server.get());
        for (int flight = 0; flight < 3; ++flight) {
            read(server_output());
            server_reads();
        }
        ASSERT_TRUE(client.is_established());
    }

    TlsSession::Decrypted read(std::string_view bytes) { return client.read(bytes, buffer); }

    std::string server_output() {
        std::string bytes(BIO_ctrl_pending(from_server), '\0');
        BIO_read(from_server, bytes.data(), static_cast<int>(bytes.size()));
        return bytes;
    }

    std::string server_reads() {
        BIO_write(to_server, wire.view().data(), static_cast<int>(wire.size()));
        wire.clear();
        std::size_t size = 0;
        SSL_read_ex(server.get(), buffer.data(), buffer.size(), &size);
        return {buffer.data(), size};
    }

    std::string key_updates(int count) {
        for (int i = 0; i < count; ++i) {
            SSL_key_update(server.get(), SSL_KEY_UPDATE_REQUESTED);
            SSL_do_handshake(server.get());
        }
        SSL_write(server.get(), "after", 5);
        return server_output();
    }

    test::Authority authority;
    test::Certificate identity = authority.issue("DNS:trunk.test");
    std::shared_ptr<const TlsContexts> contexts = *TlsKeeper{{identity.cert, identity.key, authority.file()}}.load();
    crypto::Owned<SSL, SSL_free> server{SSL_new(contexts->public_server.get())};
    BIO* to_server = BIO_new(BIO_s_mem());
    BIO* from_server = BIO_new(BIO_s_mem());
    SendQueue wire;
    TlsSession client{contexts->public_client.get(), wire, "trunk.test"};
    std::vector<char> buffer = std::vector<char>(2 * TlsSession::max_record);
};

TEST_F(TlsInMemory, TextWaitsForTheRestOfAHandshakeMessage) {
    constexpr std::size_t fragment = 512;
    const std::string ballast(2 * fragment, 'x');
    SSL_set_max_send_fragment(server.get(), fragment);
    SSL_SESSION_set1_ticket_appdata(SSL_get_session(server.get()), ballast.data(), ballast.size());
    SSL_new_session_ticket(server.get());
    SSL_do_handshake(server.get());
    const std::string ticket = server_output();

    read(ticket.substr(0, ticket.size() / 2));
    client.unencrypted().append("INVITE");
    EXPECT_TRUE(client.flush());
    EXPECT_EQ(client.unencrypted_size(), 6U);

    EXPECT_EQ(read(ticket.substr(ticket.size() / 2)).status, TlsSession::Status::going_on);
    client.unencrypted().append(ballast);
    EXPECT_TRUE(client.flush());
    EXPECT_EQ(server_reads(), "INVITE" + ballast);
}

TEST_F(TlsInMemory, KeysMayBeUpdatedButNotInAFlood) {
    for (int round = 0; round < 20; ++round) {
        EXPECT_EQ(read(key_updates(3)).text, "after");
        client.unencrypted().append("answer");
        client.flush();
        EXPECT_EQ(server_reads(), "answer");
    }
    EXPECT_THAT(read(key_updates(100)),
                testing::FieldsAre("", TlsSession::Status::failed, testing::HasSubstr("too many")));
}

TEST_F(TlsInMemory, AnotherCallsErrorIsNotOurs) {
    SSL_shutdown(server.get());
    const std::string close_notify = server_output();
    ERR_raise(ERR_LIB_USER, ERR_R_INTERNAL_ERROR);
    EXPECT_EQ(read(close_notify.substr(0, 3)).status, TlsSession::Status::going_on);
    ERR_raise(ERR_LIB_USER, ERR_R_INTERNAL_ERROR);
    EXPECT_EQ(read(close_notify.substr(3)).status, TlsSession::Status::closed);
}

TEST(TicketKeys, SealForOneLifeAndOpenForOneMore) {
    constexpr Duration life = TicketKeys::ticket_life;
    const Instant start{100s};
    TicketKeys keys;
    const TicketKeys::Key first = keys.for_sealing(start);
    EXPECT_EQ(keys.for_sealing(start + life - 1s).name, first.name);

    const TicketKeys::Key second = keys.for_sealing(start + life + 1h);
    EXPECT_TRUE(second.name != first.name && second.cipher != first.cipher && second.mac != first.mac);
    EXPECT_EQ(keys.for_opening(first.name, start + 2 * life - 1s).value().cipher, first.cipher);
    EXPECT_FALSE(keys.for_opening(first.name, start + 2 * life));
    EXPECT_TRUE(keys.for_opening(second.name, start + 2 * life));
    EXPECT_FALSE(keys.for_opening(second.name, start + 9 * life));
}

}  // namespace holdfast::net
