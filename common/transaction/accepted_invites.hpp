#pragma once

#include <cstdint>
#include <deque>
#include <utility>

#include <boost/unordered/unordered_flat_set.hpp>

#include "common/base/timers.hpp"
#include "common/transaction/basics.hpp"
#include "common/transaction/shares.hpp"

namespace holdfast::transaction {

/// The server transactions in RFC 6026's Accepted state. All that one does there is to absorb its INVITE until Timer L,
/// and every answered call has one, so only a hash of its key is kept.
class AcceptedInvites {
public:
    explicit AcceptedInvites(Timers& timers) : timers_(timers), timer_l_(timers, [this] { expire(); }) {}

    void add(std::uint64_t key, Shares::Place place) {
        keys_.insert(key);
        by_age_.push_back({timers_.now() + transaction_timeout, key, std::move(place)});
        if (!timer_l_.is_running()) timer_l_.start(transaction_timeout);
    }
    bool contains(std::uint64_t key) const { return keys_.contains(key); }
    std::size_t size() const { return by_age_.size(); }

private:
    struct Entry {
        Instant ends_at;
        std::uint64_t key;
        Shares::Place place;
    };

    void expire() {
        for (; !by_age_.empty() && by_age_.front().ends_at <= timers_.now(); by_age_.pop_front()) {
            keys_.erase(by_age_.front().key);
        }
        if (!by_age_.empty()) timer_l_.start_at(by_age_.front().ends_at);
    }

    Timers& timers_;
    Timer timer_l_;
    boost::unordered_flat_set<std::uint64_t> keys_;
    std::deque<Entry> by_age_;
};

}  // namespace holdfast::transaction
