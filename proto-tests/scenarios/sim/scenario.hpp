#pragma once

#include <gtest/gtest.h>

#include "proto-tests/scenarios/sim/device.hpp"
#include "proto-tests/scenarios/sim/programs.hpp"
#include "proto-tests/scenarios/sim/server.hpp"
#include "proto-tests/support/call.hpp"
#include "proto-tests/support/matchers.hpp"

namespace holdfast::test::sim {

/// Heals every fault, closes every phone's flow and waits. Says what the nodes still hold; empty if nothing.
std::string leftovers(World& world);

using TimeMatcher = testing::Matcher<Duration>;
/// That long, and a few trips over the network.
TimeMatcher IsAbout(Duration time);
TimeMatcher IsAtOnce();
TimeMatcher IsBetween(Duration low, Duration high);

/// A world without nodes. In the end none of the fixture's nodes may hold a transaction, flow or timer, and a test
/// that has failed shows the last messages and the logs.
class Scenario : public testing::Test {
protected:
    void TearDown() override;

    Instant now() const { return world.scheduler.now(); }
    void wait(Duration duration) { world.scheduler.run_for(duration); }
    /// Whether the condition came true in time. It is tried after every event, so it should not wait itself.
    bool wait_until(const std::function<bool()>& is_true, Duration timeout) {
        return world.scheduler.run_until(is_true, timeout);
    }
    /// How long the phone has to wait for such a request, which it leaves to be taken. Throws if none comes.
    Duration time_until(Phone& phone, const std::string& method);
    void settle() { world.scheduler.settle(); }
    void partition(const Host& a, const Host& b);
    /// Ends every partition, black hole, delay and congestion.
    void heal_network() { world.internet.heal_all(); }

    World world;
    Wire& wire = world.wire;
    Zone& dns = world.dns;
};

/// The cast of RFC 5626 §9: Alice calls from another domain, and Bob is our user.
class OneRegistrar : public Scenario {
protected:
    Store store{world};
    Registrar registrar{world, "registrar", store};
    Phone alice{"alice@a.example", registrar.connect()};
    Device bob{"bob"};
    Device carol{"carol"};
};

class OneEdge : public OneRegistrar {
protected:
    Edge ep1{world, "ep1", {&registrar}};
};

class TwoEdges : public OneEdge {
protected:
    Edge ep2{world, "ep2", {&registrar}};
};

/// Two registrars on one store, and two edges that use both.
class TwoRegistrars : public OneRegistrar {
protected:
    Registrar registrar2{world, "registrar2", store};
    Edge ep1{world, "ep1", {&registrar, &registrar2}};
    Edge ep2{world, "ep2", {&registrar, &registrar2}};
};

}  // namespace holdfast::test::sim
