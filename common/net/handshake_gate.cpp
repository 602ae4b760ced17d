#include "common/net/handshake_gate.hpp"

#include <algorithm>

namespace holdfast::net {

void HandshakeGate::leave(ConnectionId connection) {
    if (waiting_.erase(connection) > 0) return;
    const auto place = std::ranges::find(in_progress_, connection, &Place::connection);
    if (place != in_progress_.end()) in_progress_.erase(place);
}

std::optional<Instant> HandshakeGate::next_admission(Instant now) const {
    if (waiting_.empty()) return std::nullopt;
    return in_progress_.size() < places_ ? now : std::max(now, in_progress_.front().since + patience_);
}

std::optional<HandshakeGate::Admission> HandshakeGate::admit(Instant now) {
    if (next_admission(now) != now) return std::nullopt;
    Admission admission{waiting_.extract(waiting_.begin()).value()};
    if (in_progress_.size() >= places_) {
        admission.displaced = in_progress_.front().connection;
        in_progress_.pop_front();
    }
    in_progress_.push_back({admission.admitted, now});
    return admission;
}

}  // namespace holdfast::net
