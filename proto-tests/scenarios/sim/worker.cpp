#include "proto-tests/scenarios/sim/worker.hpp"

#include <utility>

namespace holdfast::test::sim {
namespace {

DnsAnswer look_up(const Zone& zone, DnsQuestion question, const std::string& name) {
    DnsAnswer answer{.ttl = zone.ttl, .failed = zone.is_down};
    const auto found = zone.records.find(name.ends_with('.') ? name.substr(0, name.size() - 1) : name);
    if (zone.is_down || found == zone.records.end()) return answer;
    const DnsAnswer& records = found->second;
    if (question == DnsQuestion::naptr) answer.naptr = records.naptr;
    if (question == DnsQuestion::srv) answer.srv = records.srv;
    if (question == DnsQuestion::addresses) answer.addresses = records.addresses;
    if (records.ttl != 0s) answer.ttl = records.ttl;
    return answer;
}

}  // namespace

Worker::Worker(World& world, std::vector<std::string>& log, std::size_t index, const std::vector<Listener>& listeners)
    : loop(world.scheduler, log), world_(world), index_(index), listeners_(listeners) {}

Worker::~Worker() { logic.reset(); }

Holder Worker::accept(std::uint8_t listener, const Address& remote, std::unique_ptr<End> end) {
    const Listener& at = listeners_[listener];
    Flow flow{.local = at.address, .remote = remote, .transport = at.transport, .side = at.side, .listener = listener};
    if (end) {
        flow.connection = connection_id(index_, ++last_serial_);
        ends_.emplace(flow.connection, std::move(end));
    }
    return {&loop, this, flow};
}

void Worker::forget_connections() {
    for (const auto& [id, end] : ends_) end->forget();
}

void Worker::send(const Flow& flow, std::string_view bytes) {
    if (flow.transport == Transport::udp) return world_.internet.send_datagram(flow.local, flow.remote, bytes);
    if (const auto found = ends_.find(flow.connection); found != ends_.end()) found->second->send(bytes);
}

bool Worker::is_congested(const Flow& flow) const {
    return ends_.contains(flow.connection) && world_.internet.between(flow.local, flow.remote).is_congested;
}

Flow Worker::dial(const Destination& destination) {
    Flow flow{.local = listeners_[destination.listener].address,
              .remote = destination.address,
              .transport = destination.transport,
              .side = destination.side,
              .listener = destination.listener};
    if (flow.transport == Transport::udp) return flow;
    flow.connection = connection_id(index_, ++last_serial_);
    flow.local.port = world_.internet.new_port();
    flow.dialled = true;
    ends_.emplace(flow.connection, world_.internet.dial({&loop, this, flow}, destination.tls_name));
    return flow;
}

void Worker::reset(const Flow& flow) {
    if (const auto found = ends_.find(flow.connection); found != ends_.end()) found->second->reset();
    close(flow);
}

void Worker::stop_accepting() {
    for (const Listener& listener : listeners_) {
        if (listener.side == Side::outside && is_reliable(listener.transport)) {
            world_.internet.release(listener.transport, listener.address);
        }
    }
}

void Worker::ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) {
    const Task answer = [done = std::move(done), found = look_up(world_.dns, question, name)] { done(found); };
    world_.scheduler.after(world_.dns.delay, [mailbox = std::weak_ptr{mailbox_}, answer] {
        if (const auto alive = mailbox.lock()) (*alive)->post(answer);
    });
}

void Worker::on_close(const Flow& flow, CloseReason reason, std::string_view detail) {
    ends_.erase(flow.connection);
    logic->events().on_close(flow, reason, detail);
}

}  // namespace holdfast::test::sim
