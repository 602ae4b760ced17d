#pragma once

#include <deque>
#include <optional>
#include <set>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::net {

/// Meters TLS handshakes, which cost a hundred pongs each. Connections are let in by age, while there is a place.
/// When there is none, a peer that has kept its place past `patience` loses it, so stalled peers shut nobody out.
class HandshakeGate {
public:
    struct Admission {
        ConnectionId admitted = 0;
        std::optional<ConnectionId> displaced;
    };

    HandshakeGate(std::size_t places, Duration patience) : places_(places), patience_(patience) {}

    void join(ConnectionId connection) { waiting_.insert(connection); }
    /// Whether it was waiting or in progress.
    void leave(ConnectionId connection);

    /// When admit() will have something to give, if nobody leaves before.
    std::optional<Instant> next_admission(Instant now) const;
    std::optional<Admission> admit(Instant now);

    std::size_t waiting() const { return waiting_.size(); }
    std::size_t in_progress() const { return in_progress_.size(); }

private:
    struct Place {
        ConnectionId connection;
        Instant since;
    };

    std::size_t places_;
    Duration patience_;
    std::set<ConnectionId> waiting_;
    std::deque<Place> in_progress_;
};

}  // namespace holdfast::net
