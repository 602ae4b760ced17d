#pragma once

#include <openssl/ssl.h>

#include "proto-tests/bench/load/command.hpp"
#include "proto-tests/bench/load/tally.hpp"

namespace holdfast::bench {

/// Connections that share out the vices (vice.hpp), and come straight back when they are closed. There is a tally for
/// each vice, in which a success is a connection that the server ended, with its lifetime.
Tallies mob(SSL_CTX* tls, const Command& command);

}  // namespace holdfast::bench
