#pragma once

#include <array>
#include <mutex>
#include <optional>

#include <openssl/ssl.h>

#include "common/base/time.hpp"
#include "common/crypto/openssl.hpp"

namespace holdfast::net {

/// The keys of TLS session tickets, shared by all workers. Whoever gets a key can read the TLS 1.2 sessions whose
/// tickets it sealed, and OpenSSL would keep one for ever. Here each seals for one ticket's life and opens for one
/// more.
class TicketKeys {
public:
    /// A flow lasts long, and its ticket is of use only when it has ended.
    static constexpr Seconds ticket_life = 24h;

    using Name = std::array<unsigned char, 16>;
    struct Key {
        Name name;
        std::array<unsigned char, 32> cipher;
        std::array<unsigned char, 32> mac;
        Instant made_at;
    };

    TicketKeys();

    /// Has a server give one ticket to each connection. This must outlive its handshakes.
    void serve(SSL_CTX* server);

    Key for_sealing(Instant now);
    std::optional<Key> for_opening(const Name& name, Instant now);

private:
    static int on_ticket(SSL* ssl, unsigned char* name, unsigned char* iv, EVP_CIPHER_CTX* cipher, EVP_MAC_CTX* mac,
                         int is_sealing);
    void rotate_if_due(Instant now);

    crypto::Owned<EVP_CIPHER, EVP_CIPHER_free> aes_;
    std::mutex mutex_;
    std::optional<Key> current_;
    std::optional<Key> previous_;
};

}  // namespace holdfast::net
