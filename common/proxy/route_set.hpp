#pragma once

#include <optional>
#include <span>
#include <string>

#include "common/flow/listeners.hpp"
#include "common/flow/token.hpp"
#include "common/sip/edit.hpp"
#include "common/transaction/request.hpp"

namespace holdfast::proxy {

/// What is left of a request's Route values, from which a node takes its own (RFC 3261 §16.4).
class RouteSet {
public:
    explicit RouteSet(const transaction::Request& request) : routes_(&request.routes) {}

    /// The first value that is left. Null if there is none, or if it cannot be read, which validation refuses.
    const sip::Uri* top() const { return rest().empty() ? nullptr : &routes_->uris()[popped_]; }
    std::optional<flow::Token> top_flow_token() const;
    std::span<const std::string_view> rest() const { return routes_->values().subspan(popped_); }

    /// There has to be a top value.
    void pop() { ++popped_; }
    /// Pops the top value, which has a token, and the other half of a double Record-Route.
    void pop_pair();

    /// Removes what was popped.
    void apply(sip::Edit& edit) const { edit.pop(sip::Header::route, popped_); }

private:
    const sip::Routes* routes_;
    std::size_t popped_ = 0;
};

/// Values joined into one header field.
std::string join_values(std::span<const std::string_view> values);

/// RFC 3261 §16.4: if a strict router put our Record-Route value into the Request-URI, the request as a loose router
/// would have sent it.
std::optional<sip::Message> undo_strict_routing(const sip::Message& request, const Flow& arrival,
                                                const flow::Listeners& listeners);

}  // namespace holdfast::proxy
