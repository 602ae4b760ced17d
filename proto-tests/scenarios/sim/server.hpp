#pragma once

#include <deque>
#include <map>
#include <string>

#include "proto-tests/scenarios/sim/socket.hpp"

namespace holdfast::test::sim {

class Node;

/// A far end that listens on UDP, TCP and TLS: another domain, a provider, a PBX, or another vendor's edge or
/// registrar. A phone of its own stands at each flow that reaches it.
class Server final : public Host {
public:
    /// DNS knows it by `name`. It listens on 5060 and, for TLS, 5061, at a public address unless `ip` gives one.
    Server(World& world, std::string name, const std::string& ip = {});
    ~Server();

    Address address(Transport transport = Transport::tcp) const { return {ip(), default_port(transport)}; }
    /// As in `sip:user@203.0.113.7:5060;transport=tcp`.
    std::string uri(const std::string& user = {}, Transport transport = Transport::tcp) const;

    /// Waits for the next flow that no earlier call has taken, and throws if none comes.
    Phone& accept(Duration timeout = 10s);
    /// How many flows have reached it, once the network has settled.
    std::size_t flows();
    /// A flow from this server's address to a node, as `user@name`.
    Phone& connect(const std::string& user, Node& node, Transport transport = Transport::tcp,
                   Side side = Side::outside);

    void listen();
    /// New connections are refused, and datagrams meet an ICMP error.
    void stop_listening();

    /// Sees the phone at each new flow before any message does.
    std::function<void(Phone&)> on_flow;

private:
    Phone& add_phone(const std::string& user, std::unique_ptr<Socket> socket);
    Holder take(const Flow& flow, std::unique_ptr<End> end);
    Holder holder_of_datagram(const Address& remote);

    std::string name_;
    std::deque<Phone> phones_;
    std::vector<Phone*> accepted_;
    std::size_t taken_ = 0;
    std::map<Address, Phone*> by_udp_peer_;
};

}  // namespace holdfast::test::sim
