#include "common/net/tls_session.hpp"

#include <utility>

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "common/base/address.hpp"
#include "common/base/text.hpp"
#include "common/net/tls_contexts.hpp"

namespace holdfast::net {
namespace {

/// In one read of an established session. A KeyUpdate has 27 bytes and costs as much as a SIP request, and an honest
/// peer sends one in hours.
constexpr int max_handshake_messages = 32;

/// SSL_get_error() takes whatever is in the thread's queue for the error of this call. Looking is cheaper than
/// clearing.
void forget_earlier_errors() {
    if (ERR_peek_error() != 0) ERR_clear_error();
}

bool can_go_on(int ssl_error) { return ssl_error == SSL_ERROR_NONE || ssl_error == SSL_ERROR_WANT_READ; }

/// RFC 5922 §7.1: a `sip` URI without a user names a domain.
bool is_sip_domain_uri(const GENERAL_NAME& entry, std::string_view domain) {
    if (entry.type != GEN_URI) return false;
    const ASN1_IA5STRING* text = entry.d.uniformResourceIdentifier;
    std::string_view uri{reinterpret_cast<const char*>(ASN1_STRING_get0_data(text)),
                         static_cast<std::size_t>(ASN1_STRING_length(text))};
    if (!iequals(take_until(uri, ':'), "sip") || uri.find('@') != std::string_view::npos) return false;
    return iequals(uri.substr(0, uri.find_first_of(":;?")), domain);
}

/// RFC 5922 §7.2 forbids wildcards, but providers use them, so one may stand for a whole label.
bool certifies(X509* certificate, const std::string& name) {
    if (const auto ip = Ip::parse(name)) {
        return X509_check_ip(certificate, crypto::as_unsigned(ip->bytes().data()), ip->bytes().size(), 0) == 1;
    }
    if (name.starts_with('.')) return false;  // which to OpenSSL means any subdomain
    const crypto::Owned<GENERAL_NAMES, GENERAL_NAMES_free> entries{
        static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr))};
    for (int i = 0; i < sk_GENERAL_NAME_num(entries.get()); ++i) {
        if (is_sip_domain_uri(*sk_GENERAL_NAME_value(entries.get(), i), name)) return true;
    }
    // RFC 5922 §7.1: the common name counts only when there is no subjectAltName at all.
    const unsigned flags = X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS | (entries ? X509_CHECK_FLAG_NEVER_CHECK_SUBJECT : 0);
    return X509_check_host(certificate, name.data(), name.size(), flags, nullptr) == 1;
}

}  // namespace

TlsSession::TlsSession(SSL_CTX* context, SendQueue& wire, std::string peer_name)
    : ssl_(SSL_new(context)), wire_(wire), peer_name_(std::move(peer_name)) {
    BIO* memory = BIO_new(memory_method());
    crypto::require(ssl_ && memory != nullptr, "a TLS session");
    BIO_set_data(memory, this);
    BIO_set_init(memory, 1);
    SSL_set_bio(ssl_.get(), memory, memory);
    // Text that has to wait may move in its queue.
    SSL_set_mode(ssl_.get(), SSL_MODE_RELEASE_BUFFERS | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    // Reading then returns after each handshake message, so that they can be counted.
    SSL_clear_mode(ssl_.get(), SSL_MODE_AUTO_RETRY);
    peer_name_.empty() ? SSL_set_accept_state(ssl_.get()) : become_client();
}

/// OpenSSL's own memory BIOs would copy every byte once more, and keep their buffers.
const BIO_METHOD* TlsSession::memory_method() {
    static const BIO_METHOD* const method = [] {
        BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "holdfast");
        crypto::require(made != nullptr, "a BIO method");
        BIO_meth_set_read_ex(made, [](BIO* bio, char* out, std::size_t room, std::size_t* count) {
            std::string_view& input = static_cast<TlsSession*>(BIO_get_data(bio))->input_;
            BIO_clear_retry_flags(bio);
            if (input.empty()) BIO_set_retry_read(bio);
            *count = input.copy(out, room);
            input.remove_prefix(*count);
            return *count > 0 ? 1 : 0;
        });
        BIO_meth_set_write_ex(made, [](BIO* bio, const char* bytes, std::size_t size, std::size_t* count) {
            static_cast<TlsSession*>(BIO_get_data(bio))->wire_.append({bytes, size});
            *count = size;
            return 1;
        });
        BIO_meth_set_ctrl(made, [](BIO*, int command, long, void*) { return command == BIO_CTRL_FLUSH ? 1L : 0L; });
        return made;
    }();
    return method;
}

void TlsSession::become_client() {
    SSL_set_connect_state(ssl_.get());
    SSL_set_app_data(ssl_.get(), this);
    SSL_set_verify(ssl_.get(), SSL_VERIFY_PEER, verify_peer);
    // RFC 6066 §3: the server name is never an address.
    if (!Ip::parse(peer_name_)) SSL_set_tlsext_host_name(ssl_.get(), peer_name_.c_str());
}

int TlsSession::verify_peer(int is_chain_good, X509_STORE_CTX* store) {
    if (is_chain_good == 0 || X509_STORE_CTX_get_error_depth(store) > 0) return is_chain_good;
    const auto* ssl = static_cast<SSL*>(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
    const auto* session = static_cast<TlsSession*>(SSL_get_app_data(ssl));
    if (certifies(X509_STORE_CTX_get0_cert(store), session->peer_name_)) return 1;
    X509_STORE_CTX_set_error(store, X509_V_ERR_HOSTNAME_MISMATCH);
    return 0;
}

TlsSession::Decrypted TlsSession::read(std::string_view bytes, std::span<char> buffer) {
    forget_earlier_errors();
    input_ = bytes;
    int error = is_established_ ? SSL_ERROR_NONE : error_of(SSL_do_handshake(ssl_.get()));
    is_established_ = error == SSL_ERROR_NONE;

    std::size_t size = 0;
    int handshake_messages = 0;
    // OpenSSL does not read ahead, so with no input left it has no more to give.
    while (is_established_ && can_go_on(error) && !input_.empty() && handshake_messages < max_handshake_messages) {
        std::size_t count = 0;
        error = error_of(SSL_read_ex(ssl_.get(), buffer.data() + size, buffer.size() - size, &count));
        size += count;
        if (error == SSL_ERROR_WANT_READ) ++handshake_messages;
    }
    const bool has_taken_all = std::exchange(input_, {}).empty();

    const std::string_view text{buffer.data(), size};
    if (can_go_on(error) && has_taken_all) return {text};
    if (error == SSL_ERROR_ZERO_RETURN && is_established_) return {text, Status::closed};
    has_failed_ = true;
    return {text, Status::failed, can_go_on(error) ? "TLS: too many handshake messages" : describe_failure()};
}

int TlsSession::error_of(int result) const { return result == 1 ? SSL_ERROR_NONE : SSL_get_error(ssl_.get(), result); }

std::string TlsSession::describe_failure() const {
    std::string reason = concat("TLS: ", take_openssl_error());
    const long verdict = SSL_get_verify_result(ssl_.get());
    if (verdict == X509_V_OK) return reason;
    if (verdict == X509_V_ERR_HOSTNAME_MISMATCH) return concat("TLS: the certificate is not for ", peer_name_);
    return concat(reason, ": ", X509_verify_cert_error_string(verdict));
}

bool TlsSession::flush() {
    if (has_failed_) unencrypted_.clear();
    if (!is_established_ || unencrypted_.empty()) return true;
    forget_earlier_errors();
    std::size_t count = 0;
    const std::string_view text = unencrypted_.view();
    const int error = error_of(SSL_write_ex(ssl_.get(), text.data(), text.size(), &count));
    // OpenSSL writes nothing while it has read only part of a handshake message, such as a large ticket.
    if (error == SSL_ERROR_WANT_READ) return true;
    unencrypted_.clear();
    has_failed_ = error != SSL_ERROR_NONE;
    return !has_failed_;
}

void TlsSession::close() {
    flush();
    if (is_established_ && !has_failed_) SSL_shutdown(ssl_.get());
}

}  // namespace holdfast::net
