#include "common/proxy/route_set.hpp"

#include "common/base/text.hpp"

namespace holdfast::proxy {

RouteSet::RouteSet(const sip::Message& request) : values_(request.values(sip::Header::route)) { read_top(); }

void RouteSet::read_top() { top_ = popped_ < values_.size() ? sip::NameAddr::parse(values_[popped_]) : std::nullopt; }

std::optional<flow::Token> RouteSet::top_flow_token() const {
    return top_ ? flow::flow_token_in(top_->uri) : std::nullopt;
}

void RouteSet::pop() {
    ++popped_;
    read_top();
}

void RouteSet::pop_pair(const flow::Token& token) {
    pop();
    if (!top_) return;
    const auto next = flow::Token::parse(top_->uri.user);
    if (next && next->text == token.text) pop();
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
