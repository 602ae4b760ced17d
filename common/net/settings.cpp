#include "common/net/settings.hpp"

#include <algorithm>
#include <span>

#include "common/base/text.hpp"
#include "common/net/listener_url.hpp"
#include "common/net/tls_contexts.hpp"

namespace holdfast::net {
namespace {

/// A flow names its listener in one byte.
constexpr std::size_t max_listeners = 256;

bool clash(const Listener& a, const Listener& b) {
    const Ip& one = a.address.ip;
    const Ip& other = b.address.ip;
    return a.address.port == b.address.port && a.address.port != 0 &&
           is_reliable(a.transport) == is_reliable(b.transport) && one.is_v6() == other.is_v6() &&
           (one == other || one.is_unspecified() || other.is_unspecified());
}

Result<> check_listener(const Listener& listener, const Settings& settings) {
    if (is_encrypted(listener.transport) && settings.tls.cert.empty()) {
        return Error{concat(to_url(listener), " needs tls-cert and tls-key")};
    }
    if (listener.side == Side::outside || listener.address.ip.is_loopback() || !settings.core_allow.empty()) return {};
    if (listener.transport == Transport::tls && !settings.tls.core_ca.empty()) return {};
    return Error{concat("the core listener ", to_url(listener), " would trust anyone who can reach it; ",
                        "name your nodes' networks with core-allow, or use tls:// with core-ca")};
}

}  // namespace

Result<> check_without_files(const Settings& settings) {
    if (settings.listeners.size() > max_listeners) return Error{"there may be at most 256 listeners"};
    if (settings.tls.cert.empty() != settings.tls.key.empty()) return Error{"tls-cert and tls-key need each other"};
    if (settings.limits.max_handshakes == 0 || settings.limits.handshakes_per_turn == 0) {
        return Error{"max-handshakes and handshakes-per-turn must be at least 1"};
    }
    for (std::span rest{settings.listeners}; !rest.empty(); rest = rest.subspan(1)) {
        const Listener& listener = rest.front();
        if (auto checked = check_listener(listener, settings); !checked) return checked;
        for (const Listener& later : rest.subspan(1)) {
            if (!clash(listener, later)) continue;
            return Error{concat("the listeners ", to_url(listener), " and ", to_url(later), " need the same port")};
        }
    }
    return {};
}

Result<> check(const Settings& settings) {
    if (auto checked = check_without_files(settings); !checked) return checked;
    if (const auto loaded = TlsKeeper{settings.tls}.load(); !loaded) return loaded.error();
    return {};
}

}  // namespace holdfast::net
