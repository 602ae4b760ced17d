#include "proto-tests/scenarios/sim/scenario.hpp"

#include <iostream>

namespace holdfast::test::sim {

std::string leftovers(World& world) {
    // An INVITE may ring until Timer C, and its CANCEL may then go unanswered.
    const Instant deadline = world.scheduler.now() + 5min;
    world.wire.is_recording = false;
    world.internet.heal_all();
    for (Node* node : world.nodes) node->come_to_rest();
    while (true) {
        for (Socket* socket : world.sockets) socket->close();
        world.scheduler.run_for(1s);
        world.scheduler.settle();
        std::string found;
        for (Node* node : world.nodes) {
            found += node->leftovers();
            node->start();  // it may have finished a drain
        }
        if (found.empty() || world.scheduler.now() > deadline) return found;
    }
}

void Scenario::TearDown() {
    if (!world.scheduler.has_booted()) return;
    if (!HasFailure()) {
        EXPECT_EQ(leftovers(world), "");
    }
    if (!HasFailure()) return;
    std::cout << wire.chart(50);
    for (Node* node : world.nodes) {
        const std::vector<std::string>& log = node->log();
        for (std::size_t i = log.size() - std::min<std::size_t>(log.size(), 10); i < log.size(); ++i) {
            std::cout << node->name() << " (" << node->ip().to_string() << "): " << log[i] << '\n';
        }
    }
}

void Scenario::partition(const Host& a, const Host& b) {
    world.scheduler.boot();
    world.internet.partition(a.ip(), b.ip());
}

}  // namespace holdfast::test::sim
