#include "registrar/routing/evictor.hpp"

#include <algorithm>
#include <memory>

#include "registrar/location/binding_update.hpp"

namespace holdfast::routing {
namespace {

using location::Binding;
using location::Bindings;
using location::EventKind;

constexpr std::size_t max_removals_at_once = 256;
constexpr std::size_t max_retries = 100'000;
/// A store that has no fault and still refuses this often cannot read the AOR's record.
constexpr unsigned max_refusals = 10;
constexpr Duration retry_interval = 500ms;

auto is_on_flow(std::string token) {
    return [token = std::move(token)](const Binding& binding) {
        return !token.empty() && location::flow_token_of(binding) == token;
    };
}

/// An edge's word for why a flow closed, for people.
std::string close_cause(std::string_view reason) {
    if (reason == "keepalive_timeout") return "flow closed by keep-alive timeout";
    if (reason == "peer_closed") return "flow closed by the phone or its network";
    return concat("flow closed: ", reason.substr(0, 40));
}

}  // namespace

Evictor::Evictor(Timers& timers, const Domains& domains, location::Store& store, location::History& history)
    : timers_(timers), domains_(domains), store_(store), history_(history), pause_(timers, [this] {
          store_.status().fault ? pause_.start(retry_interval) : work_off();
      }) {
    store_.on_expired([this](const std::string& aor, const Binding& binding) {
        history_.record(aor, EventKind::expired, binding, "not refreshed in time");
    });
}

void Evictor::on_flow_closed(const std::string& aor, std::string token, std::string_view reason, Done done) {
    const auto is_gone = is_on_flow(std::move(token));
    if (reason != "unregistered") {
        return remove_if(aor, is_gone, EventKind::flow_closed, close_cause(reason), std::move(done));
    }
    remove_if(aor, is_gone, EventKind::unregistered, "while no registrar was reachable", std::move(done));
}

void Evictor::on_own_flow_closed(const std::string& aor, std::string token, std::string_view reason) {
    const auto was_on_flow = is_on_flow(std::move(token));
    const std::string cause = close_cause(reason);
    const Instant closed_at = timers_.now();
    remove_if(aor, was_on_flow, EventKind::flow_closed, cause, [=, this](const Result<std::size_t>& removed) {
        if (removed) return;
        // A UDP flow that comes back has the same token.
        const auto is_gone = [was_on_flow, closed_at](const Binding& binding) {
            return binding.registered_at <= closed_at && was_on_flow(binding);
        };
        retry_later({aor, is_gone, EventKind::flow_closed, cause});
    });
}

void Evictor::on_flow_failed(const std::string& aor, std::string path) {
    remove_if(
        aor, [path = std::move(path)](const Binding& binding) { return binding.path == path; }, EventKind::flow_failed,
        "a request met 430 Flow Failed", [](const auto&) {});
}

void Evictor::remove_all(const std::string& aor, std::string cause, Done done) {
    remove_if(aor, [](const Binding&) { return true; }, EventKind::evicted, std::move(cause), std::move(done));
}

void Evictor::remove_users(const std::vector<std::string>& aors, Instant removed_at) {
    for (const std::string& aor : aors) removed_users_.push_back({aor, removed_at});
    work_off();
}

void Evictor::work_off() {
    if (pause_.is_running()) return;
    for (; !retries_.empty() && removing_ < max_removals_at_once; retries_.pop_front()) attempt(retries_.front());
    for (; !removed_users_.empty() && removing_ < max_removals_at_once; removed_users_.pop_front()) {
        attempt(removal_of(std::move(removed_users_.front())));
    }
}

Evictor::Removal Evictor::removal_of(RemovedUser user) const {
    const auto is_gone = [this, user](const Binding& binding) {
        return binding.registered_at <= user.removed_at || (domains_.users() && !domains_.users()->has(user.aor));
    };
    return {std::move(user.aor), is_gone, EventKind::evicted, "the user was removed from the users file"};
}

void Evictor::attempt(const Removal& removal) {
    ++removing_;
    remove_if(removal.aor, removal.is_gone, removal.kind, removal.cause,
              [this, removal](const Result<std::size_t>& removed) {
                  --removing_;
                  if (!removed) retry_later(removal);
                  work_off();
              });
}

void Evictor::retry_later(Removal removal) {
    if (!pause_.is_running()) pause_.start(retry_interval);
    if (!store_.status().fault) ++removal.refusals;
    if (removal.refusals < max_refusals && retries_.size() < max_retries) return retries_.push_back(std::move(removal));
    ++abandoned_;
}

void Evictor::collect(Metrics& metrics) const {
    metrics.gauge("removals_waiting", "Removals of bindings that wait for their turn or for the store.",
                  retries_.size() + removed_users_.size());
    metrics.counter("removals_abandoned_total", "Removals that the store failed and that are not tried again.",
                    abandoned_);
}

void Evictor::remove_if(const std::string& aor, IsGone is_gone, EventKind kind, std::string cause, Done done) {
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
    return transaction::come_back_later(random, "Store Unavailable", store.status().fault ? 503 : 500);
}

}  // namespace holdfast::routing
