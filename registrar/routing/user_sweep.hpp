#pragma once

#include <optional>
#include <string>

#include "common/base/timers.hpp"
#include "registrar/location/store.hpp"
#include "registrar/routing/domains.hpp"
#include "registrar/routing/evictor.hpp"

namespace holdfast::routing {

/// Goes through the store once after a start, a page at a time, for the users who were removed while we were down.
/// It leaves a shared store alone: there, our users file may be older than another registrar's.
class UserSweep {
public:
    UserSweep(Timers& timers, location::Store& store, Evictor& evictor);

    /// It keeps to these `domains`, so that a reload which gives a name to somebody else does not hide the removal.
    void start(const Domains& domains);

private:
    void read_page();
    void on_page(const location::Page& page);

    Timers& timers_;
    location::Store& store_;
    Evictor& evictor_;
    std::optional<Domains> domains_;  ///< while it runs
    Instant started_at_{};
    std::string cursor_;
    Timer timer_;
};

}  // namespace holdfast::routing
