#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/address.hpp"
#include "common/base/time.hpp"

namespace holdfast::trunk {

/// A `[[trunk]]` table. Whoever reads the file has checked the URIs.
struct Settings {
    std::string name;
    std::string registrar;  ///< a SIP URI for which proxy::NextHop::of gives a hop
    std::string aor;        ///< a SIP URI with a user
    std::string username;
    std::string password;
    std::string deliver_to;              ///< a SIP URI with a user, in a served domain
    std::vector<Cidr> addresses;         ///< where else the provider's requests come from
    std::optional<Duration> retry_time;  ///< in place of the backoff of RFC 5626 §4.5

    bool operator==(const Settings&) const = default;
};

}  // namespace holdfast::trunk
