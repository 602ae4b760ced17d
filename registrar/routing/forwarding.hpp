#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/proxy/plan.hpp"
#include "registrar/routing/dialog_token.hpp"
#include "registrar/routing/domains.hpp"
#include "registrar/routing/evictor.hpp"

namespace holdfast::routing {

/// What every request that the registrar forwards has need of.
struct Services {
    const Timers& timers;
    const Domains& domains;
    const flow::Listeners& listeners;
    Ways ways;
    DialogTokens& tokens;
    Evictor& evictor;
    location::History& history;
    Duration failover_time;
};

/// The registrar's plan for a request, in a dialog or outside one: it keeps credentials in, and applies RFC 5626 §7 to
/// targets that are flows.
class Forwarding : public proxy::Plan {
public:
    /// `may_assert_identity`: the sender is trusted with P-Asserted-Identity (RFC 3325).
    Forwarding(Services& services, transaction::RequestPtr forwarded, bool may_assert_identity);

    /// Adds a binding as a target. False if this request cannot go there.
    bool add_binding(const std::string& aor, const location::Binding& binding, bool keeps_request_uri = false);
    /// Adds a target that is not, or no longer, a binding.
    proxy::Target& add_way(const Way& way, std::string request_uri, std::span<const std::string_view> onward);

    std::optional<proxy::Failure> classify(std::size_t target, const sip::Message& response) override;
    void on_failure(std::size_t target, proxy::Failure failure) override;
    void relay(std::size_t target, const Flow& from, const sip::Message& response, sip::Edit& response_edit) override;
    std::optional<sip::Reply> give_up(proxy::Failure last) override;

protected:
    /// What a target was made from.
    struct Origin {
        Way way;
        std::string aor;  ///< empty unless there is a binding
        std::optional<location::Binding> binding;
    };

    Services& services_;
    std::vector<Origin> origins_;  ///< by target
};

}  // namespace holdfast::routing
