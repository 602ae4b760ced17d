#pragma once

#include <deque>
#include <functional>
#include <string>
#include <string_view>

#include "common/base/loop.hpp"
#include "common/sip/writer.hpp"
#include "registrar/location/history.hpp"
#include "registrar/location/store.hpp"

namespace holdfast::routing {

/// Removes bindings for every reason but a REGISTER, and tells the history why.
class Evictor {
public:
    using Done = std::function<void(Result<std::size_t>)>;  ///< how many bindings went

    Evictor(location::Store& store, location::History& history);

    /// RFC 5626 §7: the AOR's bindings on the flow that `token` names, and only those.
    void on_flow_closed(const std::string& aor, std::string token, std::string_view reason, Done done);
    /// After a 430: the bindings that still have this Path.
    void on_flow_failed(const std::string& aor, std::string path);
    void remove_all(const std::string& aor, std::string cause, Done done);
    /// A few at a time, so that a reload which removes many users leaves room for others' changes.
    void remove_users(const std::vector<std::string>& aors);

private:
    void remove_if(const std::string& aor, std::function<bool(const location::Binding&)> is_gone,
                   location::EventKind kind, std::string cause, Done done);
    void remove_next_user();

    location::Store& store_;
    location::History& history_;
    std::deque<std::string> removed_users_;
    std::size_t removing_ = 0;
};

/// The answer when the store has failed. A 503 sends an edge to its next registrar, so that is for a lasting fault.
sip::Reply store_failure(const location::Store& store, Random& random);

}  // namespace holdfast::routing
