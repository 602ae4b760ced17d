#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/sip/writer.hpp"

namespace holdfast::routing {

/// A `[[route]]` table. Whoever reads the file has checked that it has exactly one of target, trunk and redirect.
struct Route {
    // An empty one matches every request.
    std::string method;
    std::string event;
    std::string user_prefix;

    std::string target;    ///< a SIP URI for which proxy::NextHop::of gives a hop
    std::string trunk;     ///< a trunk's name
    std::string redirect;  ///< a URI; only this kind of route takes REGISTER
    bool authenticate = true;
};

/// The first route that matches a request for `callee`, which for a REGISTER is the To URI. Local users and aliases win
/// over a prefix.
const Route* match_route(std::span<const Route> routes, const sip::Message& request, const sip::Uri& callee,
                         bool is_local_user);

/// The 302 of a route that redirects.
sip::Reply redirection(const Route& route);

}  // namespace holdfast::routing
