#pragma once

#include <optional>
#include <string>

#include "proto-tests/wire/harness/certificates.hpp"
#include "proto-tests/wire/harness/process.hpp"
#include "proto-tests/wire/harness/socket.hpp"

namespace holdfast::test {

/// A running Kamailio with one of the scripts in proto-tests/kamailio.
class Kamailio {
public:
    /// A registrar for the home domain, on UDP and TCP.
    explicit Kamailio(const std::string& host = loopback);
    /// An edge in front of that registrar, on UDP, TCP and TLS.
    Kamailio(const Endpoint& registrar, const Certificate& certificate);

    const Endpoint& endpoint(bool with_tls = false) const { return with_tls ? tls_ : plain_; }
    /// After a crash.
    void restart();

private:
    void start();

    TempDir folder_;
    Endpoint plain_;
    Endpoint tls_{loopback, free_port()};
    Arguments role_;
    std::optional<Process> process_;
};

}  // namespace holdfast::test
