#include "proto-tests/scenarios/sim/world.hpp"

#include <fmt/core.h>

namespace holdfast::test::sim {

Ip Host::new_ip(World& world) {
    const std::size_t serial = world.addresses_given++;
    return *Ip::parse(fmt::format("203.0.{}.{}", 113 + serial / 250, serial % 250 + 1));
}

void Host::black_hole() {
    change([](Condition& condition) { condition.is_black_hole = true; });
}

void Host::delay(Duration delay) {
    change([delay](Condition& condition) { condition.delay = delay; });
}

void Host::congest() {
    change([](Condition& condition) { condition.is_congested = true; });
}

void Host::heal() {
    change([](Condition& condition) { condition = {}; });
}

void Host::change(const std::function<void(Condition&)>& change) {
    world_.scheduler.boot();
    world_.internet.change(place_, change);
}

}  // namespace holdfast::test::sim
