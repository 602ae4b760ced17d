#include "common/net/ticket_keys.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include <openssl/core_names.h>
#include <openssl/rand.h>

namespace holdfast::net {
namespace {

// What OpenSSL takes from its ticket callback.
constexpr int ticket_failed = -1;
constexpr int ticket_unknown = 0;
constexpr int ticket_sealed = 1;
constexpr int ticket_opened_and_renewed = 2;

void fill_with_secret(std::span<unsigned char> bytes) {
    crypto::require(RAND_priv_bytes(bytes.data(), static_cast<int>(bytes.size())) == 1, "random bytes");
}

bool start_ticket_mac(EVP_MAC_CTX* mac, std::span<unsigned char> key) {
    std::string digest = OSSL_DIGEST_NAME_SHA2_256;
    const std::array params{OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest.data(), 0),
                            OSSL_PARAM_construct_octet_string(OSSL_MAC_PARAM_KEY, key.data(), key.size()),
                            OSSL_PARAM_construct_end()};
    return EVP_MAC_CTX_set_params(mac, params.data()) == 1;
}

}  // namespace

TicketKeys::TicketKeys() : aes_(EVP_CIPHER_fetch(nullptr, "AES-256-CBC", nullptr)) {
    crypto::require(aes_ != nullptr, "AES-256-CBC");
}

void TicketKeys::serve(SSL_CTX* server) {
    SSL_CTX_set_num_tickets(server, 1);
    SSL_CTX_set_timeout(server, ticket_life.count());
    SSL_CTX_set_app_data(server, this);
    SSL_CTX_set_tlsext_ticket_key_evp_cb(server, on_ticket);
}

int TicketKeys::on_ticket(SSL* ssl, unsigned char* name, unsigned char* iv, EVP_CIPHER_CTX* cipher, EVP_MAC_CTX* mac,
                          int is_sealing) {
    TicketKeys& keys = *static_cast<TicketKeys*>(SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl)));
    const Instant now = std::chrono::floor<Duration>(Instant::clock::now());
    std::optional<Key> key;
    if (is_sealing != 0) {
        key = keys.for_sealing(now);
        std::ranges::copy(key->name, name);
        if (RAND_bytes(iv, EVP_CIPHER_get_iv_length(keys.aes_.get())) != 1) return ticket_failed;
    } else {
        Name given;
        std::copy_n(name, given.size(), given.begin());
        key = keys.for_opening(given, now);
        if (!key) return ticket_unknown;
    }
    if (EVP_CipherInit_ex2(cipher, keys.aes_.get(), key->cipher.data(), iv, is_sealing, nullptr) != 1 ||
        !start_ticket_mac(mac, key->mac)) {
        return ticket_failed;
    }
    return is_sealing != 0 ? ticket_sealed : ticket_opened_and_renewed;  // RFC 8446 §C.4: a client uses a ticket once
}

TicketKeys::Key TicketKeys::for_sealing(Instant now) {
    const std::lock_guard lock{mutex_};
    rotate_if_due(now);
    return *current_;
}

std::optional<TicketKeys::Key> TicketKeys::for_opening(const Name& name, Instant now) {
    const std::lock_guard lock{mutex_};
    rotate_if_due(now);
    if (current_->name == name) return current_;
    const bool is_previous = previous_ && previous_->name == name && now < previous_->made_at + 2 * ticket_life;
    return is_previous ? previous_ : std::nullopt;
}

void TicketKeys::rotate_if_due(Instant now) {
    if (current_ && now < current_->made_at + ticket_life) return;
    previous_ = std::exchange(current_, Key{.made_at = now});
    fill_with_secret(current_->name);
    fill_with_secret(current_->cipher);
    fill_with_secret(current_->mac);
}

}  // namespace holdfast::net
