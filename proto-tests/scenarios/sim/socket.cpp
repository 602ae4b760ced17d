#include "proto-tests/scenarios/sim/socket.hpp"

#include <utility>

namespace holdfast::test::sim {

Socket::Socket(World& world, Transport transport, const Address& remote, std::optional<Address> from)
    : Host(world, from ? *from : Address{new_ip(world), world.internet.new_port()}),
      flow_{.local = place(), .remote = remote, .transport = transport, .dialled = true} {
    if (world_.scheduler.has_booted()) open();
}

Socket::Socket(World& world, const Flow& flow, std::unique_ptr<End> end)
    : Host(world, flow.local), flow_(flow), end_(std::move(end)), is_opened_(true) {}

Socket::~Socket() {
    Socket::close();
    world_.sockets.erase(entry_);
}

/// A fixture's phones connect only when they are used, because that makes the nodes boot.
void Socket::open() {
    if (std::exchange(is_opened_, true)) return;
    world_.scheduler.boot();
    if (is_reliable(flow_.transport)) {
        end_ = world_.internet.dial(holder());
    } else {
        world_.internet.bind(flow_.local, [this](const Address& /*remote*/) { return holder(); });
    }
}

Holder Socket::holder() { return is_closed_ ? Holder{} : Holder{&world_.outside, this, flow_}; }

void Socket::send(std::string_view bytes) {
    open();
    if (is_closed_) return;
    end_ ? end_->send(bytes) : world_.internet.send_datagram(flow_.local, flow_.remote, bytes);
}

std::optional<std::string> Socket::receive(Duration timeout) {
    open();
    if (timeout > 0s) world_.scheduler.run_until([this] { return is_closed_ || !arrived_.empty(); }, timeout);
    if (arrived_.empty()) return std::nullopt;
    std::string bytes = std::move(arrived_.front());
    arrived_.pop_front();
    return bytes;
}

void Socket::close() {
    if (std::exchange(is_closed_, true)) return;
    if (is_opened_ && flow_.dialled && !end_) world_.internet.release(Transport::udp, flow_.local);
    is_opened_ = true;
    end_.reset();
}

void Socket::forget() {
    if (end_) end_->forget();
    close();
}

void Socket::on_data(const Flow& /*flow*/, std::string_view bytes) {
    arrived_.emplace_back(bytes);
    if (on_arrival) on_arrival();
}

void Socket::on_close(const Flow& /*flow*/, CloseReason reason, std::string_view /*detail*/) {
    if (reason != CloseReason::unreachable) close();
}

}  // namespace holdfast::test::sim
