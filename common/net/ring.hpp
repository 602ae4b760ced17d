#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "common/net/socket.hpp"

struct io_uring;

namespace holdfast::net {

/// One read from or write to a socket. It never waits.
struct Transfer {
    const Descriptor* socket = nullptr;
    std::string_view bytes;  ///< what to write, or the room to read into
    std::size_t count = 0;   ///< how many of them were moved
    int error = 0;
};

/// Makes many transfers with one system call, through io_uring. Where that is missing or forbidden, as in Docker, each
/// takes a call of its own, with the same result.
class Ring {
public:
    enum class Direction { read, write };

    /// For the thread that will use it: when a ring closes, the kernel interrupts each thread that has touched it.
    void try_io_uring();
    void make(Direction direction, std::span<Transfer> transfers);
    bool uses_io_uring() const { return ring_ != nullptr; }

private:
    struct Close {
        void operator()(io_uring* ring) const;
    };

    std::size_t make_together(Direction direction, std::span<Transfer> transfers);

    std::unique_ptr<io_uring, Close> ring_;
};

}  // namespace holdfast::net
