#include "proto-tests/bench/load/vice.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <random>

#include <openssl/ssl.h>

#include "common/base/text.hpp"
#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/connection.hpp"

namespace holdfast::bench {
namespace {

std::string strangers_request(std::string_view method, std::string_view headers) {
    static const Identity stranger(999'999'999, 1, false);
    const std::uint64_t serial = next_serial();
    return compose_request(stranger, {.method = method,
                                      .uri = "sip:example.com",
                                      .to = concat("<", stranger.aor, ">"),
                                      .call_id = concat("pest-", std::to_string(serial)),
                                      .cseq = 1,
                                      .branch = serial,
                                      .headers = headers});
}

std::string make_client_hello() {
    const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context{SSL_CTX_new(TLS_client_method()), SSL_CTX_free};
    SSL_CTX_set1_groups_list(context.get(), "X25519");
    const std::unique_ptr<SSL, decltype(&SSL_free)> tls{SSL_new(context.get()), SSL_free};
    return write_client_hello(tls.get());
}

const std::string& client_hello() {
    static const std::string hello = make_client_hello();
    return hello;
}

std::string byte_of(const std::string& text, std::size_t turn) { return text.substr(std::min(turn, text.size()), 1); }

std::string trickle_request(std::size_t turn) {
    static const std::string request = strangers_request("REGISTER", {});
    return byte_of(request, turn);
}

std::string trickle_hello(std::size_t turn) { return byte_of(client_hello(), turn); }

std::string hello_and_no_more(std::size_t turn) { return turn == 0 ? client_hello() : std::string{}; }

/// A response repeats the Vias, so these draw as much as they send. Both cross the link that the real phones share.
std::string draw_responses(std::size_t /*turn*/) {
    static const std::string via = concat("Via: SIP/2.0/TCP 127.99.0.2;branch=z9hG4bK", std::string(8000, 'x'), "\r\n");
    return strangers_request("REGISTER", via) + strangers_request("OPTIONS", via);
}

std::string noise(std::size_t /*turn*/) {
    static std::minstd_rand random{std::random_device{}()};
    std::string bytes(1 + random() % 2000, '\0');
    std::ranges::generate(bytes, [] { return static_cast<char>(random()); });
    return bytes;
}

/// Noise ends a connection at once, so it first sends what is framed well enough to reach the parser.
std::string garbage(std::size_t turn) {
    if (turn >= 2) return noise(turn);
    std::string lines = noise(turn);
    std::erase_if(lines, [](char c) { return c == '\r' || c == '\n'; });
    return strangers_request("INVITE", concat("Route: ", lines, "\r\n"));
}

}  // namespace

std::span<const Vice> all_vices() {
    using enum Vice::Channel;
    static constexpr std::array<Vice, 9> vices{{
        {"trickles a request over TCP", tcp, trickle_request},
        {"trickles a request over TLS", tls, trickle_request},
        {"trickles a ClientHello", tcp_to_tls_port, trickle_hello},
        {"stops after its ClientHello", tcp_to_tls_port, hello_and_no_more},
        {"never reads over TCP", tcp, draw_responses, false},
        {"never reads over TLS", tls, draw_responses, false},
        {"sends garbage over TCP", tcp, garbage},
        {"sends garbage over TLS", tls, garbage},
        {"sends garbage for a ClientHello", tcp_to_tls_port, noise},
    }};
    return vices;
}

}  // namespace holdfast::bench
