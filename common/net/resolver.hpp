#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>

#include "common/base/dns.hpp"
#include "common/base/metrics.hpp"
#include "common/base/timers.hpp"
#include "common/net/event_loop.hpp"

struct ares_channeldata;

namespace holdfast::net {

/// c-ares on a worker's loop. A server that does not answer is given up after three seconds. Addresses also come from
/// the hosts file, and through the search list.
class Resolver final : public Dns {
public:
    /// With no `servers`, those that /etc/resolv.conf has now: c-ares never reads it again.
    /// Throws std::runtime_error if c-ares cannot be set up.
    Resolver(EventLoop& loop, std::span<const Address> servers);
    Resolver(const Resolver&) = delete;
    Resolver& operator=(const Resolver&) = delete;
    ~Resolver() override;

    void ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) override;

    void collect(Metrics& metrics) const;

private:
    class ServerSocket;
    struct Query;

    void on_socket_state(int socket, bool wants_read, bool wants_write);
    void process(int readable, int writable);
    void set_timer();

    EventLoop& loop_;
    ares_channeldata* channel_ = nullptr;
    std::map<int, std::unique_ptr<ServerSocket>> sockets_;
    Timer timer_;
    std::uint64_t answered_ = 0;
    std::uint64_t failed_ = 0;
};

}  // namespace holdfast::net
