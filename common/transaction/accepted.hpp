#pragma once

#include <cstdint>
#include <deque>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/timers.hpp"
#include "common/transaction/basics.hpp"
#include "common/transaction/shares.hpp"

namespace holdfast::transaction {

/// The INVITE transactions of one role that are in RFC 6026's Accepted state, until Timer L or M. Every answered call
/// leaves them behind, and they have little to do, so of each only a `Remnant` is kept.
template <typename Remnant>
class Accepted {
public:
    explicit Accepted(Timers& timers) : timers_(timers), timer_(timers, [this] { expire(); }) {}

    /// The remnant stays where it is until its time is up.
    Remnant& add(std::uint64_t key, Shares::Place place, Remnant remnant = {}) {
        by_age_.push_back({timers_.now() + transaction_timeout, key, std::move(place), std::move(remnant)});
        if (!timer_.is_running()) timer_.start(transaction_timeout);
        return *(by_key_[key] = &by_age_.back().remnant);
    }

    Remnant* find(std::uint64_t key) const {
        const auto found = by_key_.find(key);
        return found == by_key_.end() ? nullptr : found->second;
    }

    std::size_t size() const { return by_age_.size(); }

private:
    struct Entry {
        Instant ends_at;
        std::uint64_t key;
        Shares::Place place;
        [[no_unique_address]] Remnant remnant;
    };

    void expire() {
        for (; !by_age_.empty() && by_age_.front().ends_at <= timers_.now(); by_age_.pop_front()) {
            by_key_.erase(by_age_.front().key);
        }
        if (!by_age_.empty()) timer_.start_at(by_age_.front().ends_at);
    }

    Timers& timers_;
    Timer timer_;
    boost::unordered_flat_map<std::uint64_t, Remnant*> by_key_;
    std::deque<Entry> by_age_;
};

}  // namespace holdfast::transaction
