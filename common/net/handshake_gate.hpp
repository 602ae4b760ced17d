#pragma once

#include <deque>
#include <optional>
#include <set>
#include <utility>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"
#include "common/net/source.hpp"

namespace holdfast::net {

/// Meters TLS handshakes, which cost a hundred pongs each. While there is a place, sources take turns, and each one's
/// connections come by age. When there is none, a peer that has kept its place past `patience` goes on without one: so
/// stalled peers shut nobody out, and the work that was spent on a slow one is not thrown away.
class HandshakeGate {
public:
    HandshakeGate(std::size_t places, Duration patience) : places_(places), patience_(patience) {}

    void join(ConnectionId connection, Source source);
    /// Whether it was waiting or in progress.
    void leave(ConnectionId connection, Source source);

    /// When admit() will have something to give, if nobody leaves before.
    std::optional<Instant> next_admission(Instant now) const;
    std::optional<ConnectionId> admit(Instant now);

    std::size_t waiting() const { return waiting_.size(); }
    std::size_t in_progress() const { return in_progress_.size() + overdue_.size(); }

private:
    struct Place {
        ConnectionId connection;
        Instant since;
    };

    std::size_t places_;
    Duration patience_;
    std::set<std::pair<Source, ConnectionId>> waiting_;
    Source last_served_{};
    std::deque<Place> in_progress_;
    std::set<ConnectionId> overdue_;  ///< those that go on without a place
};

}  // namespace holdfast::net
