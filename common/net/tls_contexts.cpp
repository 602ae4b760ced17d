#include "common/net/tls_contexts.hpp"

#include <cstdlib>
#include <filesystem>

#include <openssl/err.h>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/net/socket.hpp"

namespace holdfast::net {
namespace {

/// AES-128 with SHA-256 is the cheapest. Every suite has forward secrecy; those with CBC are for old desk phones.
constexpr const char* tls13_suites = "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256";
constexpr const char* tls12_suites = "ECDHE+AES128+AESGCM:ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES:!AESCCM";
constexpr const char* key_exchange_groups = "X25519:P-256:P-384:P-521";
constexpr const char* cheap_groups = "X25519:P-256";

TlsContexts::Context new_context(const SSL_METHOD* method) {
    TlsContexts::Context owned{SSL_CTX_new(method)};
    SSL_CTX* context = owned.get();
    crypto::require(context != nullptr && SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) == 1 &&
                        SSL_CTX_set_ciphersuites(context, tls13_suites) == 1 &&
                        SSL_CTX_set_cipher_list(context, tls12_suites) == 1 &&
                        SSL_CTX_set1_groups_list(context, key_exchange_groups) == 1,
                    "TLS");
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_CIPHER_SERVER_PREFERENCE | SSL_OP_PRIORITIZE_CHACHA);
    SSL_CTX_set_mode(context, SSL_MODE_NO_AUTO_CHAIN);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    return owned;
}

/// OpenSSL takes whichever key share a client sends, and one of P-384 makes a handshake several times as dear. So the
/// public side offers the dear groups only to a client that has no other, and asks the rest for a new share.
int allow_dear_groups_if_needed(SSL* ssl, int* /*alert*/, void* /*unused*/) {
    constexpr std::uint64_t p256 = 23, x25519 = 29;  // RFC 8446 §4.2.7
    const unsigned char* bytes = nullptr;
    std::size_t size = 0;
    SSL_client_hello_get0_ext(ssl, TLSEXT_TYPE_supported_groups, &bytes, &size);
    ByteReader groups{{reinterpret_cast<const char*>(bytes), size}};
    groups.number(2);  // the list's length
    while (groups.ok()) {
        const std::uint64_t group = groups.number(2);
        if (group == p256 || group == x25519) return SSL_CLIENT_HELLO_SUCCESS;
    }
    SSL_set1_groups_list(ssl, key_exchange_groups);
    return SSL_CLIENT_HELLO_SUCCESS;
}

/// `mend` is for a file that could be read.
Error file_error(std::string_view setting, const std::string& path, std::string_view mend) {
    const bool is_unreadable = ERR_SYSTEM_ERROR(ERR_peek_error());
    const std::string reason = take_openssl_error();
    if (is_unreadable) return {concat(setting, ": cannot read ", path, ": ", reason)};
    return {concat(setting, ": cannot use ", path, " (", reason, "); ", mend)};
}

Result<> use_identity(SSL_CTX* context, const TlsFiles& files) {
    // Without this, OpenSSL would ask the terminal for the pass phrase of an encrypted key.
    SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });
    // The key goes first: a certificate then displaces a key that is not its own, which the last check finds.
    if (SSL_CTX_use_PrivateKey_file(context, files.key.c_str(), SSL_FILETYPE_PEM) != 1) {
        return file_error("tls-key", files.key, "it must be a PEM private key without a pass phrase");
    }
    if (SSL_CTX_use_certificate_chain_file(context, files.cert.c_str()) != 1) {
        return file_error("tls-cert", files.cert, "it must be a PEM certificate, followed by its chain");
    }
    if (SSL_CTX_check_private_key(context) == 1) return {};
    ERR_clear_error();
    return Error{concat("tls-key: the key in ", files.key, " does not match the certificate in ", files.cert)};
}

Result<> trust_file(SSL_CTX* context, std::string_view setting, const std::string& path) {
    // What the operator names is trusted even if it is not a root.
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
    if (SSL_CTX_load_verify_file(context, path.c_str()) == 1) return {};
    return file_error(setting, path, "it must hold PEM certificates");
}

/// From the system's folder a root is read when it is first needed. Its bundle of the same roots would cost megabytes
/// at each reload, so only another bundle, named by SSL_CERT_FILE, is loaded.
Result<> trust_public_roots(SSL_CTX* context, const TlsFiles& files) {
    if (!files.ca.empty()) return trust_file(context, "tls-ca", files.ca);
    const char* bundle = std::getenv(X509_get_default_cert_file_env());
    std::error_code missing;
    if (bundle != nullptr && !std::filesystem::equivalent(bundle, X509_get_default_cert_file(), missing)) {
        SSL_CTX_set_default_verify_file(context);
    }
    SSL_CTX_set_default_verify_dir(context);
    return {};
}

}  // namespace

SSL_CTX* TlsContexts::for_flow(const Flow& flow) const {
    if (flow.dialled) return (flow.side == Side::core ? core_client : public_client).get();
    return (flow.side == Side::core && core_server ? core_server : public_server).get();
}

Result<std::shared_ptr<const TlsContexts>> TlsKeeper::load() const {
    ERR_clear_error();
    auto contexts = std::make_shared<TlsContexts>();
    if (const auto servers = set_up_servers(*contexts); !servers) return servers.error();
    if (const auto clients = set_up_clients(*contexts); !clients) return clients.error();
    return std::shared_ptr<const TlsContexts>{std::move(contexts)};
}

Result<> TlsKeeper::set_up_servers(TlsContexts& contexts) const {
    if (files_.cert.empty()) return {};
    contexts.public_server = new_context(TLS_server_method());
    SSL_CTX* server = contexts.public_server.get();
    SSL_CTX_set1_groups_list(server, cheap_groups);
    SSL_CTX_set_client_hello_cb(server, allow_dear_groups_if_needed, nullptr);
    contexts.ticket_keys = ticket_keys_;
    ticket_keys_->serve(server);
    if (auto identity = use_identity(server, files_); !identity || files_.core_ca.empty()) return identity;

    // Nothing resumes on the core side, so that every connection is judged by today's core-ca.
    contexts.core_server = new_context(TLS_server_method());
    server = contexts.core_server.get();
    SSL_CTX_set_num_tickets(server, 0);
    SSL_CTX_set_options(server, SSL_OP_NO_TICKET);
    SSL_CTX_set_verify(server, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    if (auto identity = use_identity(server, files_); !identity) return identity;
    return trust_file(server, "core-ca", files_.core_ca);
}

Result<> TlsKeeper::set_up_clients(TlsContexts& contexts) const {
    contexts.public_client = new_context(TLS_client_method());
    if (auto roots = trust_public_roots(contexts.public_client.get(), files_); !roots) return roots;

    contexts.core_client = new_context(TLS_client_method());
    SSL_CTX* client = contexts.core_client.get();
    if (!files_.cert.empty()) {
        if (auto identity = use_identity(client, files_); !identity) return identity;
    }
    return files_.core_ca.empty() ? trust_public_roots(client, files_) : trust_file(client, "core-ca", files_.core_ca);
}

std::string take_openssl_error() {
    const unsigned long first = ERR_peek_error();
    ERR_clear_error();
    if (ERR_SYSTEM_ERROR(first)) return error_text(ERR_GET_REASON(first));
    const char* reason = ERR_reason_error_string(first);
    return reason != nullptr ? reason : "unknown TLS error";
}

}  // namespace holdfast::net
