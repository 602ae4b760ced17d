#include "registrar/routing/evictor.hpp"

#include <algorithm>
#include <memory>

#include "registrar/location/binding_update.hpp"

namespace holdfast::routing {
namespace {

using location::Binding;
using location::Bindings;
using location::EventKind;

constexpr std::size_t max_users_removed_at_once = 256;

/// An edge's word for why a flow closed, for people.
std::string close_cause(std::string_view reason) {
    if (reason == "keepalive_timeout") return "flow closed by keep-alive timeout";
    if (reason == "peer_closed") return "flow closed by the phone or its network";
    return concat("flow closed: ", reason.substr(0, 40));
}

}  // namespace

Evictor::Evictor(location::Store& store, location::History& history) : store_(store), history_(history) {
    store_.on_expired([this](const std::string& aor, const Binding& binding) {
        history_.record(aor, EventKind::expired, binding, "not refreshed in time");
    });
}

void Evictor::on_flow_closed(const std::string& aor, std::string token, std::string_view reason, Done done) {
    const auto is_on_flow = [token = std::move(token)](const Binding& binding) {
        return !token.empty() && location::flow_token_of(binding) == token;
    };
    if (reason != "unregistered") {
        return remove_if(aor, is_on_flow, EventKind::flow_closed, close_cause(reason), std::move(done));
    }
    remove_if(aor, is_on_flow, EventKind::unregistered, "while no registrar was reachable", std::move(done));
}

void Evictor::on_flow_failed(const std::string& aor, std::string path) {
    remove_if(
        aor, [path = std::move(path)](const Binding& binding) { return binding.path == path; }, EventKind::flow_failed,
        "a request met 430 Flow Failed", [](const auto&) {});
}

void Evictor::remove_all(const std::string& aor, std::string cause, Done done) {
    remove_if(aor, [](const Binding&) { return true; }, EventKind::evicted, std::move(cause), std::move(done));
}

void Evictor::remove_users(const std::vector<std::string>& aors) {
    removed_users_.insert(removed_users_.end(), aors.begin(), aors.end());
    while (!removed_users_.empty() && removing_ < max_users_removed_at_once) remove_next_user();
}

/// If the store fails, the bindings stay until they expire; nothing is routed to a user who is not in the file.
void Evictor::remove_next_user() {
    ++removing_;
    remove_all(removed_users_.front(), "the user was removed from the users file", [this](const auto&) {
        --removing_;
        remove_users({});
    });
    removed_users_.pop_front();
}

void Evictor::remove_if(const std::string& aor, std::function<bool(const Binding&)> is_gone, EventKind kind,
                        std::string cause, Done done) {
    const auto removed = std::make_shared<Bindings>();
    store_.update(
        aor,
        [removed, is_gone = std::move(is_gone)](Bindings& bindings) {
            removed->clear();
            std::ranges::copy_if(bindings, std::back_inserter(*removed), is_gone);
            return std::erase_if(bindings, is_gone) != 0;
        },
        [this, aor, removed, kind, cause = std::move(cause), done = std::move(done)](const Result<Bindings>& result) {
            if (!result) return done(result.error());
            for (const Binding& binding : *removed) history_.record(aor, kind, binding, cause);
            done(removed->size());
        });
}

sip::Reply store_failure(const location::Store& store, Random& random) {
    sip::Reply reply{store.status().fault ? 503 : 500, "Store Unavailable"};
    return reply.add(sip::Header::retry_after, std::to_string(whole_seconds(random.between(2s, 20s))));
}

}  // namespace holdfast::routing
