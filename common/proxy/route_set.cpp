#include "common/proxy/route_set.hpp"

#include "common/base/text.hpp"

namespace holdfast::proxy {

std::optional<flow::Token> RouteSet::top_flow_token() const {
    return top() != nullptr ? flow::flow_token_in(*top()) : std::nullopt;
}

void RouteSet::pop_pair() {
    const std::string_view token = top()->user;
    pop();
    if (top() != nullptr && sip::same_user(top()->user, token)) pop();
}

std::string join_values(std::span<const std::string_view> values) {
    std::string field;
    for (const std::string_view value : values) field.append(field.empty() ? "" : ", ").append(value);
    return field;
}

std::optional<sip::Message> undo_strict_routing(const sip::Message& request, const Flow& arrival,
                                                const flow::Listeners& listeners) {
    const sip::Uri& uri = request.request_uri();
    if (!request.has(sip::Header::route) || !uri.params.has("lr") || !flow::Token::parse(uri.user) ||
        listeners.named_by(uri, arrival) == nullptr) {
        return std::nullopt;
    }
    sip::Values routes = request.values(sip::Header::route);
    const auto target = routes.empty() ? std::nullopt : sip::NameAddr::parse(routes.back());
    if (!target) return std::nullopt;

    // Our value goes back on top, because its token says where the request may go.
    const std::string own = concat("<", uri.text, ">");
    routes.pop_back();
    routes.insert(routes.begin(), own);
    sip::Edit edit;
    edit.set_request_uri(target->uri.as_request_uri());
    edit.set(sip::Header::route, join_values({routes.data(), routes.size()}));
    std::optional<sip::Message> loose = sip::Message::parse(edit.apply(request));
    if (!loose || loose->defect()) return std::nullopt;
    if (request.source()) loose->note_source(*request.source());
    return loose;
}

}  // namespace holdfast::proxy
