#include "common/net/ring.hpp"

#include <algorithm>
#include <cerrno>

#include <liburing.h>

namespace holdfast::net {
namespace {

constexpr std::size_t ring_size = 128;
/// With MSG_DONTWAIT, io_uring does not keep a transfer for later either.
constexpr int read_flags = MSG_DONTWAIT;
constexpr int write_flags = MSG_DONTWAIT | MSG_NOSIGNAL;

char* room_of(const Transfer& read) { return const_cast<char*>(read.bytes.data()); }

/// `result` is a count, or an error with a minus sign.
void note_result(Transfer& transfer, ssize_t result) {
    transfer.count = static_cast<std::size_t>(std::max<ssize_t>(result, 0));
    transfer.error = result < 0 ? static_cast<int>(-result) : 0;
}

void make_alone(Ring::Direction direction, Transfer& transfer) {
    const int socket = transfer.socket->get();
    const std::size_t size = transfer.bytes.size();
    const ssize_t count = direction == Ring::Direction::read ? ::recv(socket, room_of(transfer), size, read_flags)
                                                             : ::send(socket, transfer.bytes.data(), size, write_flags);
    note_result(transfer, count < 0 ? -errno : count);
}

void prepare_entry(io_uring_sqe* entry, Ring::Direction direction, Transfer& transfer) {
    const int socket = transfer.socket->get();
    const std::size_t size = transfer.bytes.size();
    direction == Ring::Direction::read ? ::io_uring_prep_recv(entry, socket, room_of(transfer), size, read_flags)
                                       : ::io_uring_prep_send(entry, socket, transfer.bytes.data(), size, write_flags);
    ::io_uring_sqe_set_data(entry, &transfer);
}

}  // namespace

void Ring::try_io_uring() {
    auto ring = std::make_unique<io_uring>();
    // The flag, which Linux has had since 5.18, keeps one bad transfer from holding up the rest.
    if (::io_uring_queue_init(ring_size, ring.get(), IORING_SETUP_SUBMIT_ALL) == 0) ring_.reset(ring.release());
}

void Ring::Close::operator()(io_uring* ring) const {
    ::io_uring_queue_exit(ring);
    delete ring;
}

void Ring::make(Direction direction, std::span<Transfer> transfers) {
    while (ring_ && transfers.size() > 1) {
        transfers = transfers.subspan(make_together(direction, transfers.first(std::min(transfers.size(), ring_size))));
    }
    for (Transfer& transfer : transfers) make_alone(direction, transfer);
}

/// Returns how many the kernel took. If it lacks memory for the others, they cannot be taken back, so the ring is
/// closed.
std::size_t Ring::make_together(Direction direction, std::span<Transfer> transfers) {
    for (Transfer& transfer : transfers) prepare_entry(::io_uring_get_sqe(ring_.get()), direction, transfer);
    const auto taken = static_cast<std::size_t>(std::max(::io_uring_submit(ring_.get()), 0));
    for (std::size_t done = 0; done < taken; ++done) {
        io_uring_cqe* result = nullptr;
        while (::io_uring_wait_cqe(ring_.get(), &result) != 0) {
        }  // only a signal makes it fail
        note_result(*static_cast<Transfer*>(::io_uring_cqe_get_data(result)), result->res);
        ::io_uring_cqe_seen(ring_.get(), result);
    }
    if (taken < transfers.size()) ring_.reset();
    return taken;
}

}  // namespace holdfast::net
