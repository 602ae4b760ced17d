#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/proxy/node.hpp"
#include "registrar/auth/authenticator.hpp"
#include "registrar/location/history.hpp"
#include "registrar/location/settings.hpp"
#include "registrar/routing/routes.hpp"
#include "registrar/trunk/settings.hpp"

namespace holdfast::registrar {

struct Settings {
    proxy::NodeSettings node;
    std::vector<std::string> domains;  ///< in lower case
    location::Settings location;
    location::HistorySettings history;
    auth::Settings auth;
    Duration max_lag = 500ms;      ///< of the loop, and twice that of the store; past it REGISTERs are shed
    bool allows_strangers = true;  ///< callers from other domains may call local users
};

/// What a reload replaces.
struct Tables {
    std::optional<auth::Users> users;  ///< none for --no-auth
    std::vector<routing::Route> routes;
    std::vector<trunk::Settings> trunks;
};

}  // namespace holdfast::registrar
