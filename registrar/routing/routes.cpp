#include "registrar/routing/routes.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "registrar/auth/names.hpp"

namespace holdfast::routing {
namespace {

bool has_prefix(const sip::Uri& callee, std::string_view prefix) {
    const std::string user = percent_decode(callee.user);
    if (user.starts_with(prefix)) return true;
    if (!callee.is_telephone_number()) return false;
    const auto number = auth::bare_number(user.substr(0, user.find(';')));
    return number && number->starts_with(auth::bare_number(prefix).value_or(std::string{prefix}));
}

bool has_event(const sip::Message& request, std::string_view event) {
    // Anybody can add the header, and an open route for an event must not thereby take calls.
    const sip::Method method = request.method();
    if (method != sip::Method::subscribe && method != sip::Method::notify && method != sip::Method::publish)
        return false;
    std::string_view value = request.field(sip::Header::event).value_or("");
    return iequals(trim(take_until(value, ';')), event);
}

}  // namespace

const Route* match_route(std::span<const Route> routes, const sip::Message& request, const sip::Uri& callee,
                         bool is_local_user) {
    const auto found = std::ranges::find_if(routes, [&](const Route& route) {
        if (request.method() == sip::Method::registration && route.redirect.empty()) return false;
        return (route.method.empty() || route.method == request.method_name()) &&
               (route.event.empty() || has_event(request, route.event)) &&
               (route.user_prefix.empty() || (!is_local_user && has_prefix(callee, route.user_prefix)));
    });
    return found == routes.end() ? nullptr : &*found;
}

sip::Reply redirection(const Route& route) {
    return sip::Reply{302}.add(sip::Header::contact, concat("<", route.redirect, ">"));
}

}  // namespace holdfast::routing
