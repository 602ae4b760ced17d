#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/base/dns.hpp"
#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/base/transport.hpp"
#include "common/proxy/dns_cache.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::proxy {

/// What RFC 3263 reads from a URI.
struct NextHop {
    std::string host;  ///< a name in lower case, or an IP address as in a URI
    std::optional<std::uint16_t> port;
    std::optional<Transport> transport;
    bool secure = false;  ///< `sips`: only TLS will do

    /// `maddr` takes the host's place. Nothing for a URI that we cannot dial: another scheme, WebSocket or an unknown
    /// transport, `sips` over UDP, or a host under `.invalid` or too long for DNS.
    static std::optional<NextHop> of(const sip::Uri& uri);

    bool operator==(const NextHop&) const = default;
};

struct Endpoint {
    Transport transport = Transport::udp;
    Address address;

    bool operator==(const Endpoint&) const = default;
};

/// RFC 3263 §4: the addresses to try for a next hop, in order. Answers are cached for their TTL.
class Locator {
public:
    static constexpr std::size_t max_endpoints = 16;

    /// `has_udp` is false for a node without a UDP socket, which then uses TCP wherever the URI leaves a choice.
    Locator(Loop loop, Dns& dns, bool has_udp);

    /// The one endpoint of a hop whose host is an IP address, which needs no waiting.
    std::optional<Endpoint> locate_numeric(const NextHop& hop) const;

    /// `done` is always a later event, and gets no endpoints if the name has none or DNS fails. It is never
    /// called once the Locator is gone.
    void locate(const NextHop& hop, std::function<void(std::vector<Endpoint>)> done);

    void collect(Metrics& metrics) const { dns_.collect(metrics); }

private:
    class Search;

    Transport transport_without_dns(const NextHop& hop) const;

    Random& random_;
    DnsCache dns_;
    bool has_udp_;
};

}  // namespace holdfast::proxy
