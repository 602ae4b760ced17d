#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/loop.hpp"
#include "common/sip/writer.hpp"
#include "registrar/location/history.hpp"
#include "registrar/location/store.hpp"
#include "registrar/routing/domains.hpp"

namespace holdfast::routing {

/// Removes bindings for every reason but a REGISTER, and tells the history why.
class Evictor {
public:
    using Done = std::function<void(Result<std::size_t>)>;  ///< how many bindings went

    Evictor(Timers& timers, const Domains& domains, location::Store& store, location::History& history);

    /// RFC 5626 §7: the AOR's bindings on the flow that `token` names, and only those.
    void on_flow_closed(const std::string& aor, std::string token, std::string_view reason, Done done);
    /// The same for a flow of our own. No edge would report it again, so it is tried until the store takes it.
    void on_own_flow_closed(const std::string& aor, std::string token, std::string_view reason);
    /// After a 430: the bindings that still have this Path.
    void on_flow_failed(const std::string& aor, std::string path);
    void remove_all(const std::string& aor, std::string cause, Done done);
    /// A few at a time, so that a reload which removes many users leaves room for others' changes, and until the store
    /// takes it. If a name has meanwhile been given to somebody else, what was registered after `removed_at` stays.
    void remove_users(const std::vector<std::string>& aors, Instant removed_at);

    void collect(Metrics& metrics) const;

private:
    using IsGone = std::function<bool(const location::Binding&)>;
    /// One that nobody waits for.
    struct Removal {
        std::string aor;
        IsGone is_gone;
        location::EventKind kind;
        std::string cause;
        unsigned refusals = 0;  ///< failures while the store had no fault
    };
    struct RemovedUser {
        std::string aor;
        Instant removed_at;
    };

    void remove_if(const std::string& aor, IsGone is_gone, location::EventKind kind, std::string cause, Done done);
    void work_off();
    Removal removal_of(RemovedUser user) const;
    void attempt(const Removal& removal);
    void retry_later(Removal removal);

    Timers& timers_;
    const Domains& domains_;
    location::Store& store_;
    location::History& history_;
    std::deque<RemovedUser> removed_users_;
    std::deque<Removal> retries_;
    std::size_t removing_ = 0;
    std::uint64_t abandoned_ = 0;
    Timer pause_;  ///< after a failure, and for as long as the store has a fault
};

/// The answer when the store has failed. A 503 sends an edge to its next registrar, so that is for a lasting fault.
sip::Reply store_failure(const location::Store& store, Random& random);

}  // namespace holdfast::routing
