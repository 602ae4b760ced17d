#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "common/net/reactor.hpp"
#include "common/net/socket.hpp"
#include "common/net/worker_context.hpp"

namespace holdfast::net {

/// One UDP listener, with no state for any peer. Every worker can send on it; worker 0 reads it.
class UdpSocket final : private Watcher {
public:
    /// Throws std::system_error if the socket cannot be watched.
    UdpSocket(WorkerContext& worker, std::uint8_t listener, Descriptor socket);
    ~UdpSocket() override;

    /// Whether the flow's addresses are ones that this socket can send between.
    bool carries(const Flow& flow) const;
    /// False if there is no route. A datagram that the kernel has no room for is dropped and counted.
    bool send(const Flow& flow, std::string_view bytes);

private:
    struct Envelope;
    struct Batch;

    const Listener& listener() const { return worker_.settings.listeners[index_]; }
    Flow flow_of(msghdr& header) const;
    void on_readable() override;
    void take_datagram(mmsghdr& datagram);
    void read_errors();

    WorkerContext& worker_;
    std::uint8_t index_;
    Descriptor socket_;
    bool is_dual_stack_;
    std::unique_ptr<Batch> batch_;
    unsigned reads_ = 0;
};

}  // namespace holdfast::net
