#include "proto-tests/bench/load/fleet.hpp"

namespace holdfast::bench {

Fleet::Fleet() : tls_(SSL_CTX_new(TLS_client_method()), SSL_CTX_free) {
    SSL_CTX_set_read_ahead(tls_.get(), 1);  // one system call a record, not two
}

bool Fleet::offer_key_exchange(const char* groups) { return SSL_CTX_set1_groups_list(tls_.get(), groups) == 1; }

void Fleet::add(std::uint16_t port, bool tls, std::uint32_t user, std::uint32_t reg_id) {
    phones_.emplace_back(poller_.descriptor(),
                         Destination{.port = port, .tls = tls ? tls_.get() : nullptr, .source = source_of(size())},
                         Identity(user, reg_id, tls));
}

}  // namespace holdfast::bench
