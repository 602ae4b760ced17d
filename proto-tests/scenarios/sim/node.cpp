#include "proto-tests/scenarios/sim/node.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "proto-tests/scenarios/sim/worker.hpp"

namespace holdfast::test::sim {

Node::Node(World& world, std::string name)
    : Host(world, {*Ip::parse(fmt::format("192.0.2.{}", world.nodes.size() + 1))}),
      name_(std::move(name)),
      keys_(crypto::KeyRing::generate(world.outside)) {
    world_.nodes.push_back(this);
    world_.scheduler.boot_later([this] { start(); });
}

Node::~Node() {
    stop();
    std::erase(world_.nodes, this);
}

std::vector<Listener> Node::usual_listeners() const {
    return {{Transport::tcp, Side::outside, {ip(), 5060}}, {Transport::tls, Side::outside, {ip(), 5061}},
            {Transport::udp, Side::outside, {ip(), 5060}}, {Transport::ws, Side::outside, {ip(), 8080}},
            {Transport::wss, Side::outside, {ip(), 8443}}, {Transport::tcp, Side::core, {ip(), 5070}}};
}

Address Node::address(Transport transport, Side side) {
    for (const Listener& listener : node_settings().listeners) {
        if (listener.transport == transport && listener.side == side) return listener.address;
    }
    throw std::runtime_error(name_ + " has no such listener");
}

std::unique_ptr<Socket> Node::connect(Transport transport, Side side) {
    return std::make_unique<Socket>(world_, transport, address(transport, side));
}

void Node::start() {
    if (is_running()) return;
    listeners_ = node_settings().listeners;
    for (std::size_t i = 0; i < threads(); ++i) {
        workers_.push_back(std::make_unique<Worker>(world_, log_, i, listeners_));
    }
    run_program(static_cast<std::uint32_t>(world_.outside.next()));
    for (std::size_t i = 0; i < listeners_.size(); ++i) listen(static_cast<std::uint8_t>(i));
}

void Node::listen(std::uint8_t index) {
    const Listener& listener = listeners_[index];
    if (listener.transport == Transport::udp) {
        return world_.internet.bind(listener.address, [this, index](const Address& remote) {
            return workers_.front()->accept(index, remote, nullptr);
        });
    }
    world_.internet.listen(listener.transport, listener.address, [this, index](const Address& remote, auto end) {
        return workers_[next_worker++ % workers_.size()]->accept(index, remote, std::move(end));
    });
}

void Node::stop() {
    for (const Listener& listener : listeners_) world_.internet.release(listener.transport, listener.address);
    workers_.clear();
}

void Node::crash() {
    if (is_running()) stop();
}

void Node::lose_power() {
    if (!is_running()) return;
    for (const auto& worker : workers_) worker->forget_connections();
    stop();
}

void Node::reboot(Keys keys) {
    crash();
    if (keys == Keys::lost) this->keys() = crypto::KeyRing::generate(world_.outside);
    start();
    world_.scheduler.settle();
}

void Node::set_input_wait(Duration wait) {
    for (const auto& worker : workers_) worker->loop.timers.set_input_wait(wait);
}

void Node::set_frozen(bool is_frozen) {
    world_.scheduler.boot();
    for (const auto& worker : workers_) worker->loop.is_frozen = is_frozen;
}

void Node::drain() {
    world_.scheduler.boot();
    const auto unfinished = std::make_shared<std::size_t>(workers_.size());
    for (const auto& worker : workers_) {
        worker->logic->drain([this, unfinished] {
            if (--*unfinished == 0) world_.scheduler.after(0s, [this] { stop(); });
        });
    }
}

void Node::rotate_keys() {
    world_.scheduler.boot();
    keys() = keys().rotated(world_.outside);
    for (const auto& worker : workers_) worker->logic->set_keys(keys());
}

bool Node::is_running() {
    world_.scheduler.boot();
    return !workers_.empty();
}

bool Node::is_ready() {
    return is_running() && std::ranges::all_of(workers_, [](const auto& worker) { return worker->logic->is_ready(); });
}

proxy::Node& Node::worker_logic(std::size_t worker) {
    world_.scheduler.settle();
    if (worker >= workers_.size()) throw std::runtime_error(name_ + " does not run that worker");
    return *workers_[worker]->logic;
}

std::uint64_t Node::metric(const std::string& series) {
    world_.scheduler.settle();
    Metrics metrics;
    for (const auto& worker : workers_) worker->logic->collect(metrics);
    const std::string start = "holdfast_" + series;
    std::optional<std::uint64_t> sum;
    std::istringstream text{metrics.to_text()};
    for (std::string line; std::getline(text, line);) {
        if (!line.starts_with(start + " ") && !line.starts_with(start + "{")) continue;
        sum = sum.value_or(0) + std::stoull(line.substr(line.rfind(' ')));
    }
    if (!sum) throw std::runtime_error(name_ + " has no metric " + series);
    return *sum;
}

const std::vector<std::string>& Node::log() {
    world_.scheduler.settle();
    return log_;
}

void Node::come_to_rest() {
    start();
    thaw();
}

std::string Node::leftovers() const {
    std::string found;
    for (const auto& worker : workers_) {
        const std::size_t transactions = worker->logic->transactions().size();
        const std::size_t flows = worker->logic->flows().all().size();
        const std::size_t timers = worker->loop.timers.running();
        if (transactions == 0 && flows == 0 && timers <= idle_timers(*worker)) continue;
        found += fmt::format("{} has {} transactions, {} flows, and {} timers where {} would do. ", name_, transactions,
                             flows, timers, idle_timers(*worker));
    }
    return found;
}

}  // namespace holdfast::test::sim
