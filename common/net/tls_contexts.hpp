#pragma once

#include <memory>
#include <string>
#include <utility>

#include <openssl/ssl.h>

#include "common/base/result.hpp"
#include "common/crypto/openssl.hpp"
#include "common/net/settings.hpp"
#include "common/net/ticket_keys.hpp"

namespace holdfast::net {

/// One reading of the TLS files. It never changes, so all workers share it.
struct TlsContexts {
    using Context = crypto::Owned<SSL_CTX, SSL_CTX_free>;

    /// Nothing for a server if there is no certificate.
    SSL_CTX* for_flow(const Flow& flow) const;

    std::shared_ptr<TicketKeys> ticket_keys;
    Context public_server;
    Context public_client;
    Context core_server;
    Context core_client;
};

/// Loads the TLS files. The keys of the session tickets stay, so that a session resumes on any worker, after any
/// reload.
class TlsKeeper {
public:
    explicit TlsKeeper(TlsFiles files) : files_(std::move(files)) {}

    Result<std::shared_ptr<const TlsContexts>> load() const;

private:
    Result<> set_up_servers(TlsContexts& contexts) const;
    Result<> set_up_clients(TlsContexts& contexts) const;

    TlsFiles files_;
    std::shared_ptr<TicketKeys> ticket_keys_ = std::make_shared<TicketKeys>();
};

/// OpenSSL's reason for this thread's last failure, which it then forgets.
std::string take_openssl_error();

}  // namespace holdfast::net
