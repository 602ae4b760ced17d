#pragma once

#include <cstddef>

#include "common/base/time.hpp"

namespace holdfast::store {

/// When the next commit may start. Flushing the disk costs as much CPU as dozens of rows, so at high rates commits are
/// spaced out and more changes share one. At ordinary rates no change waits.
class CommitPace {
public:
    void note_commit(Instant now, std::size_t changes);
    /// For a group that has this many changes so far. It may lie in the past.
    Instant next_commit(std::size_t changes) const;

private:
    Instant last_commit_{};
    Duration spacing_{};
    Instant counted_since_{};
    std::size_t counted_changes_ = 0;
};

}  // namespace holdfast::store
