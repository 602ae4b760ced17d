#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/failover/fleet.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

/// HOLDFAST_SEEDS names others, as in `7` or `100-200`.
std::vector<std::uint64_t> simulation_seeds() {
    const char* wanted = std::getenv("HOLDFAST_SEEDS");
    std::istringstream text{wanted != nullptr ? wanted : "1-2"};
    std::uint64_t seed = 0;
    std::uint64_t last = 0;
    text >> seed;
    if (!(text.ignore() >> last)) last = seed;
    std::vector<std::uint64_t> seeds;
    while (seed <= last) seeds.push_back(seed++);
    return seeds;
}

/// Two registrars, three edges of two workers and 200 devices, under a minute of calls and random faults.
class Simulation : public TwoRegistrars, public testing::WithParamInterface<std::uint64_t> {
protected:
    static constexpr Duration promise = 2500ms;
    /// An edge dials a registrar that is down at least this often.
    static constexpr Duration time_to_rejoin = 1s;

    void SetUp() override {
        world.scheduler.seeds.seed(GetParam());
        wire.is_recording = false;
        for (Registrar* each : registrars) each->users.reset();
        for (Edge* edge : edges) {
            edge->workers = 2;
            edge->node_settings().flow.flow_timer = 45s;
        }
        world.scheduler.boot();
        for (Node* node : world.nodes) up_since[node] = now() - time_to_rejoin;
        fleet.emplace(world, edges, 200, random);
        wait(1s);
    }

    bool one_in(std::uint64_t count) { return random() % count == 0; }
    template <typename List>
    auto& any_of(List& list) {
        return list[random() % list.size()];
    }
    void after(Duration low, Duration high, Task task) {
        world.scheduler.after(fleet->between(low, high), std::move(task));
    }
    bool has_been_up(const Node* node, Instant since) const {
        return up_since.contains(node) && up_since.at(node) <= since;
    }

    void strike_flow(Fleet::Line& line) {
        if (!line.working_since) return;
        Socket& flow = flow_of(line.phone);
        if (one_in(2)) {
            one_in(2) ? flow.close() : flow.forget();
            return fleet->lose(line, fleet->between(0s, 10s));
        }
        flow.black_hole();
        if (one_in(2)) return fleet->lose(line, fleet->between(10s, 30s));
        line.working_since.reset();
        after(1s, 9s, [this, &line, losses = line.losses] {
            if (line.losses != losses) return;
            flow_of(line.phone).heal();
            line.working_since = now();
        });
    }

    void strike_edge(Edge& edge) {
        if (up_since.erase(&edge) == 0) return;
        const bool freezes = one_in(3);
        if (freezes) {
            edge.freeze();
        } else if (one_in(2)) {
            edge.crash();
        } else {
            edge.black_hole();
            edge.lose_power();
        }
        for (Fleet::Line& line : fleet->lines) {
            if (line.edge == &edge && !freezes) fleet->lose(line, fleet->between(1s, 20s));
        }
        after(1s, 8s, [this, &edge] {
            edge.heal();
            edge.thaw();
            edge.start();
            up_since[&edge] = now();
        });
    }

    void strike_registrar(Registrar& victim) {
        if (up_since.erase(&victim) == 0) return;
        victim.crash();
        last_registrar_crash = now();
        after(1s, 8s, [this, &victim] {
            victim.start();
            up_since[&victim] = now();
        });
    }

    /// A call whose registrar crashes starts afresh at the other, and so does its time.
    void check_offered(const Fleet::Call& call) {
        if (!call.offered_at && now() < last_registrar_crash + promise) {
            return world.scheduler.at(last_registrar_crash + promise, [this, &call] { check_offered(call); });
        }
        const Instant since = call.placed_at;
        const auto works = [&](const Fleet::Line& line) {
            return line.working_since && *line.working_since <= since && has_been_up(line.edge, since);
        };
        const bool is_owed =
            (works(fleet->lines[2 * call.device]) || works(fleet->lines[2 * call.device + 1])) &&
            has_been_up(call.edge, since) &&
            (has_been_up(&registrar, since - time_to_rejoin) || has_been_up(&registrar2, since - time_to_rejoin));
        if (!is_owed) return;
        ++calls_owed;
        if (call.offered_at > since + 1s) ++calls_moved;
        EXPECT_TRUE(call.offered_at) << "device " << call.device << " was not offered a call in time" << seed_note();
    }

    static std::string seed_note() { return "; run again with HOLDFAST_SEEDS=" + std::to_string(GetParam()); }

    Edge ep3{world, "ep3", {&registrar, &registrar2}};
    std::vector<Edge*> edges{&ep1, &ep2, &ep3};
    std::vector<Registrar*> registrars{&registrar, &registrar2};
    std::mt19937_64 random{GetParam()};
    std::optional<Fleet> fleet;
    std::map<const Node*, Instant> up_since;
    Instant last_registrar_crash{};
    std::size_t calls_owed = 0;
    std::size_t calls_moved = 0;
};

INSTANTIATE_TEST_SUITE_P(, Simulation, testing::ValuesIn(simulation_seeds()),
                         [](const auto& each) { return "Seed" + std::to_string(each.param); });

TEST_P(Simulation, EveryReachableDeviceIsOfferedEveryCallOnce) {
    for (const Instant end = now() + 1min; now() < end;) {
        if (Edge* entry = any_of(edges); up_since.contains(entry)) {
            world.scheduler.after(promise, [this, &call = fleet->place_call(*entry)] { check_offered(call); });
        }
        wait(Fleet::tick * 3 / 4);
        strike_flow(any_of(fleet->lines));
        if (one_in(150)) strike_edge(*any_of(edges));
        if (one_in(150)) strike_registrar(*any_of(registrars));
        wait(Fleet::tick / 4);
    }
    wait(40s);

    for (const Fleet::Call& call : fleet->calls) {
        EXPECT_LE(call.answers.size(), 1) << "device " << call.device << " answered twice" << seed_note();
    }
    EXPECT_THAT(fleet->complaints, IsEmpty()) << seed_note();
    EXPECT_EQ(leftovers(world), "") << seed_note();
    // The run was worth something.
    EXPECT_GE(calls_owed, 100) << seed_note();
    EXPECT_GE(calls_moved, 5) << seed_note();
    EXPECT_GE(fleet->hang_ups, 100) << seed_note();
}

}  // namespace
}  // namespace holdfast::test::sim
