#include "registrar/routing/route_rewrite.hpp"

#include "registrar/routing/dialog_end.hpp"

namespace holdfast::routing {
namespace {

/// RFC 5658: one value for each side. The caller's token may be far longer than the callee's, so a callee could swell
/// its response by repeating ours.
constexpr std::size_t max_own_record_routes = 2;

}  // namespace

void RouteRewrite::apply(const Flow& from, const sip::Message& response, DialogTokens& tokens, const Ways& ways,
                         sip::Edit& edit) const {
    if (!std::holds_alternative<DialogEnd>(callee)) callers_token.clear();
    std::string_view above;
    std::size_t own = 0;
    for (const std::string_view value : response.values(sip::Header::record_route)) {
        const auto uri = value.size() > callees_token.size() ? sip::top_uri(value) : std::nullopt;
        if (!uri || !sip::same_user(uri->user, callees_token)) {
            above = value;
            continue;
        }
        if (callers_token.empty()) {
            const std::string_view next = above.empty() ? response.field(sip::Header::contact).value_or("") : above;
            callers_token =
                tokens.mint(Party::caller, {callee_on(from, next, !above.empty(), ways), is_subscription}, scope);
        }
        edit.replace(uri->user, ++own <= max_own_record_routes ? std::string_view{callers_token} : "repeated");
    }
}

RouteRewrite RouteRewrite::for_further_2xx() const {
    const bool has_minted = std::holds_alternative<DialogEnd>(callee) && !callers_token.empty();
    return has_minted
               ? RouteRewrite{.callees_token = callees_token, .callee = DialogEnd{}, .callers_token = callers_token}
               : *this;
}

DialogEnd RouteRewrite::callee_on(const Flow& flow, std::string_view next, bool is_proxy, const Ways& ways) const {
    if (const auto* device = std::get_if<DialogEnd>(&callee)) return *device;
    return end_of_remote_callee(std::get<proxy::Hop>(callee), flow, next, is_proxy, ways);
}

}  // namespace holdfast::routing
