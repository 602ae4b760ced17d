#include "common/net/acceptor.hpp"

#include <algorithm>
#include <cerrno>
#include <climits>

#include <sys/resource.h>

namespace holdfast::net {
namespace {

constexpr int accepts_per_turn = 64;
constexpr Duration pause_without_descriptors = 100ms;

/// Phones do not get the last descriptors, which core links, DNS, HTTP and reloads need. The kernel hands out the
/// lowest free number, so a number this high shows that all below it are taken.
int first_reserved_descriptor() {
    rlimit files{};
    ::getrlimit(RLIMIT_NOFILE, &files);
    const auto limit = static_cast<int>(std::min<rlim_t>(files.rlim_cur, INT_MAX));
    return limit - std::min(limit / 8, 128);
}

}  // namespace

Acceptor::Acceptor(WorkerContext& worker, Connections& connections, std::uint8_t listener, Descriptor socket)
    : Watcher(worker.loop.reactor(), Serves::many_flows),
      worker_(worker),
      connections_(connections),
      index_(listener),
      socket_(std::move(socket)),
      pause_(worker.timers(), [this] { await_readable(); }) {
    watch_from_start(socket_.get());
}

void Acceptor::close() {
    stop_watching();
    socket_ = {};
}

void Acceptor::on_readable() {
    const int first_reserved = first_reserved_descriptor();
    for (int i = 0; i < accepts_per_turn && socket_; ++i) {
        SocketAddress remote;
        Descriptor socket{::accept4(socket_.get(), &remote.any, &remote.size, SOCK_NONBLOCK | SOCK_CLOEXEC)};
        if (socket) {
            take(std::move(socket), remote.to_address(), first_reserved);
            continue;
        }
        if (errno == EAGAIN) break;
        // Any other error is that of one connection. After these the socket stays readable, so waiting would spin.
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            worker_.log.warning("cannot accept connections", {{"reason", error_text(errno)}});
            return pause_.start(pause_without_descriptors);
        }
    }
    await_readable();
}

void Acceptor::take(Descriptor socket, const Address& remote, int first_reserved) {
    const Listener& from = listener();
    if (from.side == Side::outside && socket.get() >= first_reserved) {
        return worker_.refuse(Refusal::descriptors, remote);
    }
    const Flow flow{.local = from.address.ip.is_unspecified() ? local_address_of(socket) : from.address,
                    .remote = remote,
                    .transport = from.transport,
                    .side = from.side,
                    .listener = index_};
    connections_.adopt(std::move(socket), flow);
}

}  // namespace holdfast::net
