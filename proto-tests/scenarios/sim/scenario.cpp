#include "proto-tests/scenarios/sim/scenario.hpp"

#include <iostream>
#include <stdexcept>

namespace holdfast::test::sim {

TimeMatcher IsAbout(Duration time) { return IsBetween(time, time + 50ms); }

TimeMatcher IsAtOnce() { return IsAbout(0s); }

TimeMatcher IsBetween(Duration low, Duration high) { return AllOf(testing::Ge(low), testing::Le(high)); }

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

Duration Scenario::time_until(Phone& phone, const std::string& method) {
    const Instant start = now();
    const std::size_t before = phone.received().size();
    const auto has_come = [&] {
        return phone.received().size() > before && phone.received().back().method() == method;
    };
    if (!wait_until(has_come, phone.patience)) throw std::runtime_error(phone.aor + " got no " + method);
    return now() - start;
}

void Scenario::partition(const Host& a, const Host& b) {
    world.scheduler.boot();
    world.internet.partition(a.ip(), b.ip());
}

}  // namespace holdfast::test::sim
