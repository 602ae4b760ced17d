#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

namespace holdfast::app {

/// Writes lines to a descriptor from a thread of its own, so that a stalled reader stalls nobody else. Any thread may
/// call it. When the queue is full, its oldest line gives way.
class LineWriter {
public:
    LineWriter(int descriptor, std::size_t max_queued);
    /// Gives the reader a second at most to take what is queued.
    ~LineWriter();

    void write(std::string_view line);

    /// Lines that gave way, or that the descriptor refused.
    std::uint64_t lost() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace holdfast::app
