#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/proxy/proxy.hpp"
#include "registrar/auth/authenticator.hpp"
#include "registrar/location/history.hpp"
#include "registrar/routing/domains.hpp"

namespace holdfast::routing {

/// Asks for digest credentials, and records who fails to give them.
class Gate {
public:
    Gate(Loop loop, auth::Settings settings, const crypto::KeyRing& keys, const Domains& domains, proxy::Proxy& proxy,
         location::History& history);

    /// The AOR of the user who sent the request. If there is none, the request has been answered with a challenge,
    /// or with `refusal` in its place. There has to be a users file.
    std::optional<std::string> authenticate(const transaction::Request& request, auth::Role role,
                                            std::string_view realm, const sip::Reply* refusal = nullptr);

    void set_keys(const crypto::KeyRing& keys) { authenticator_.set_keys(keys); }
    void collect(Metrics& metrics) const { authenticator_.collect(metrics); }

private:
    void record_failure(const transaction::Request& request, const Address& sender, const auth::Verdict& verdict,
                        int status);

    Log& log_;
    auth::Authenticator authenticator_;
    const Domains& domains_;
    proxy::Proxy& proxy_;
    location::History& history_;
};

}  // namespace holdfast::routing
