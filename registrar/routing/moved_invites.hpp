#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/metrics.hpp"
#include "common/sip/message.hpp"

namespace holdfast::routing {

/// The Path over which a re-INVITE was answered, if it was not the first choice, so that the ACK can follow it.
/// The ACK comes within seconds, so the oldest can give way.
class MovedInvites {
public:
    explicit MovedInvites(std::size_t capacity = 10'000) : capacity_(capacity) {}

    void add(const sip::Message& invite, const std::string& path, Instant now);
    /// Null if that ACK's INVITE has not moved.
    const std::string* path_for(const sip::Message& ack) const;

    void collect(Metrics& metrics) const { metrics.refusals("moved_invites", forgotten_early_); }

private:
    struct Arrival {
        std::uint64_t key;
        Instant at;
    };

    std::size_t capacity_;
    boost::unordered_flat_map<std::uint64_t, std::string> paths_;
    std::deque<Arrival> arrivals_;
    std::uint64_t forgotten_early_ = 0;  ///< while their ACK could still come
};

}  // namespace holdfast::routing
