#pragma once

#include <array>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/base/network.hpp"
#include "proto-tests/scenarios/sim/scheduler.hpp"
#include "proto-tests/scenarios/sim/wire.hpp"

namespace holdfast::test::sim {

/// Whoever holds one end of a flow, and the flow as they see it.
struct Holder {
    EventLoop* loop = nullptr;
    NetworkEvents* events = nullptr;
    Flow flow;
};

/// What is wrong with the way to and from an address, or with port 0 a whole host.
struct Condition {
    bool is_black_hole = false;  ///< datagrams are lost; a connection's bytes wait, as TCP goes on sending them
    bool is_congested = false;   ///< whoever sends there has too many unsent bytes
    Duration delay{};
};

class Connection;

/// One end of a connection. Destroying it closes the connection.
class End {
public:
    End(std::shared_ptr<Connection> connection, std::size_t index);
    End(const End&) = delete;
    End& operator=(const End&) = delete;
    ~End();

    void send(std::string_view bytes);
    /// Closes without a word: the peer gets a reset when it next sends.
    void forget();
    /// Closes so that the peer reads no more, even of what has reached it.
    void reset();

private:
    std::shared_ptr<Connection> connection_;
    std::size_t index_;
};

/// Carries connections and datagrams. TLS and WebSocket are only flags. Where nobody listens, a connection is refused
/// and a datagram meets an ICMP error.
class Internet {
public:
    static constexpr Duration latency = 1ms;

    /// Takes the new connection's end, and says who holds it.
    using Acceptor = std::function<Holder(const Address& remote, std::unique_ptr<End> end)>;
    /// Says who gets a datagram from there, or the ICMP error for one that was sent there; nobody if the loop is null.
    using Receiver = std::function<Holder(const Address& remote)>;

    Internet(Scheduler& scheduler, Wire& wire) : scheduler_(scheduler), wire_(wire) {}

    void listen(Transport transport, const Address& address, Acceptor acceptor);
    void bind(const Address& address, Receiver receiver) { receivers_[address] = std::move(receiver); }
    void release(Transport transport, const Address& address);

    std::unique_ptr<End> dial(const Holder& dialler, const std::string& tls_name = {});
    void send_datagram(const Address& from, const Address& to, std::string_view bytes);

    void change(const Address& place, const std::function<void(Condition&)>& change);
    /// A black hole between two hosts alone.
    void partition(const Ip& a, const Ip& b) { partitions_.insert(std::minmax(a, b)); }
    void heal_all();
    Condition between(const Address& a, const Address& b) const;

    std::uint16_t new_port() { return static_cast<std::uint16_t>(10'000 + ports_++ % 50'000); }

private:
    friend class Connection;

    void receive_datagram(const Address& from, const Address& to, const std::string& bytes);
    void resume_connections();

    Scheduler& scheduler_;
    Wire& wire_;
    std::map<std::pair<Transport, Address>, Acceptor> acceptors_;
    std::map<Address, Receiver> receivers_;
    std::map<Address, Condition> conditions_;
    std::set<std::pair<Ip, Ip>> partitions_;
    std::vector<Task> stalled_;  ///< each tries again what a black hole has stopped
    std::size_t ports_ = 0;
};

}  // namespace holdfast::test::sim
