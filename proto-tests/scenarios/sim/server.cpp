#include "proto-tests/scenarios/sim/server.hpp"

#include <stdexcept>
#include <utility>

#include "common/base/text.hpp"
#include "proto-tests/scenarios/sim/node.hpp"

namespace holdfast::test::sim {

Server::Server(World& world, std::string name, const std::string& ip)
    : Host(world, {ip.empty() ? new_ip(world) : *Ip::parse(ip)}), name_(std::move(name)) {
    world_.dns.add(name_, this->ip());
    listen();
}

Server::~Server() { stop_listening(); }

std::string Server::uri(const std::string& user, Transport transport) const {
    return concat("sip:", user, user.empty() ? "" : "@", address(transport).to_string(),
                  ";transport=", to_string(transport));
}

void Server::listen() {
    for (const Transport transport : {Transport::tcp, Transport::tls}) {
        world_.internet.listen(transport, address(transport), [this, transport](const Address& remote, auto end) {
            return take({.local = address(transport), .remote = remote, .transport = transport}, std::move(end));
        });
    }
    world_.internet.bind(address(), [this](const Address& remote) { return holder_of_datagram(remote); });
}

void Server::stop_listening() {
    for (const Transport transport : {Transport::udp, Transport::tcp, Transport::tls}) {
        world_.internet.release(transport, address(transport));
    }
}

Holder Server::holder_of_datagram(const Address& remote) {
    Phone*& phone = by_udp_peer_[remote];
    if (phone != nullptr) return flow_of(*phone).holder();
    const Holder holder = take({.local = address(), .remote = remote}, nullptr);
    phone = accepted_.back();
    return holder;
}

Holder Server::take(const Flow& flow, std::unique_ptr<End> end) {
    Phone& phone = add_phone("server", std::make_unique<Socket>(world_, flow, std::move(end)));
    accepted_.push_back(&phone);
    if (on_flow) on_flow(phone);
    return flow_of(phone).holder();
}

Phone& Server::add_phone(const std::string& user, std::unique_ptr<Socket> socket) {
    const Transport transport = socket->transport();
    Phone& phone = phones_.emplace_back(user + "@" + name_, std::move(socket));
    phone.sent_by = address(transport).to_string();
    phone.contact_uri = uri(user, transport);
    return phone;
}

Phone& Server::accept(Duration timeout) {
    if (!world_.scheduler.run_until([this] { return taken_ < accepted_.size(); }, timeout)) {
        throw std::runtime_error("no new flow reached " + name_);
    }
    return *accepted_[taken_++];
}

std::size_t Server::flows() {
    world_.scheduler.settle();
    return accepted_.size();
}

Phone& Server::connect(const std::string& user, Node& node, Transport transport, Side side) {
    const Address from{ip(), world_.internet.new_port()};
    return add_phone(user, std::make_unique<Socket>(world_, transport, node.address(transport, side), from));
}

}  // namespace holdfast::test::sim
