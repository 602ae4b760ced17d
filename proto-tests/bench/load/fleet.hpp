#pragma once

#include <cstdint>
#include <deque>
#include <memory>

#include <openssl/ssl.h>

#include "common/base/time.hpp"
#include "proto-tests/bench/load/phone.hpp"
#include "proto-tests/bench/load/poller.hpp"

namespace holdfast::bench {

/// All the phones, numbered from 0 in the order they were added, and the poller that serves them.
class Fleet {
public:
    Fleet();

    /// The groups that TLS phones offer, as OpenSSL spells them; they send a key share for the first.
    bool offer_key_exchange(const char* groups);
    SSL_CTX* tls() const { return tls_.get(); }
    /// A phone that has not connected yet.
    void add(std::uint16_t port, bool tls, std::uint32_t user, std::uint32_t reg_id);
    std::size_t size() const { return phones_.size(); }
    /// Numbers wrap around.
    Phone& phone(std::uint64_t number) { return phones_[number % phones_.size()]; }

    /// Serves the phones that have an event, waiting at most `patience` for one.
    void poll(Duration patience) { poller_.poll<Phone>(patience); }

private:
    Poller poller_;
    std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> tls_;
    std::deque<Phone> phones_;
};

}  // namespace holdfast::bench
