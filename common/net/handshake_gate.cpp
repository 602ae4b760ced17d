#include "common/net/handshake_gate.hpp"

#include <algorithm>

namespace holdfast::net {

void HandshakeGate::join(ConnectionId connection, Source source) { waiting_.emplace(source, connection); }

void HandshakeGate::leave(ConnectionId connection, Source source) {
    if (waiting_.erase({source, connection}) > 0 || overdue_.erase(connection) > 0) return;
    const auto place = std::ranges::find(in_progress_, connection, &Place::connection);
    if (place != in_progress_.end()) in_progress_.erase(place);
}

std::optional<Instant> HandshakeGate::next_admission(Instant now) const {
    if (waiting_.empty()) return std::nullopt;
    return in_progress_.size() < places_ ? now : std::max(now, in_progress_.front().since + patience_);
}

std::optional<ConnectionId> HandshakeGate::admit(Instant now) {
    if (next_admission(now) != now) return std::nullopt;
    const auto of_next_source = waiting_.upper_bound({last_served_, ~ConnectionId{0}});
    const auto [source, connection] =
        waiting_.extract(of_next_source != waiting_.end() ? of_next_source : waiting_.begin()).value();
    last_served_ = source;
    if (in_progress_.size() >= places_) {
        overdue_.insert(in_progress_.front().connection);
        in_progress_.pop_front();
    }
    in_progress_.push_back({connection, now});
    return connection;
}

}  // namespace holdfast::net
