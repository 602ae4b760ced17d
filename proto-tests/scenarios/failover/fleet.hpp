#pragma once

#include <deque>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "proto-tests/scenarios/sim/programs.hpp"

namespace holdfast::test::sim {

/// Devices with two flows each, which replace their flows and answer their calls by themselves, and callers for them.
/// A device rings for every INVITE, even a second copy, so that only the proxy keeps a call from being set up twice.
///
/// Calls begin and end on multiples of `tick`. Faults should strike between those, when no message is on its way.
class Fleet {
public:
    static constexpr Duration tick = 100ms;

    struct Line {
        Line(std::size_t owner, Edge& first_edge);

        std::size_t device;
        Edge* edge;
        Phone phone;
        std::optional<Instant> working_since;  ///< registered, with nothing wrong on its way
        bool is_registered = false;
        bool is_lost = false;  ///< and not yet replaced
        std::size_t losses = 0;
        std::map<std::string, Message> ringing;  ///< by top Via
    };

    struct Call {
        Call(std::size_t callee, Edge& entry, Instant now);

        std::size_t device;
        Edge* edge;
        Instant placed_at;
        Phone caller;
        std::optional<Instant> offered_at;
        std::set<std::string> answers;  ///< the To values of its 2xx responses
    };

    Fleet(World& world, std::vector<Edge*> edges, std::size_t devices, std::mt19937_64& random);

    Call& place_call(Edge& entry);
    /// The flow is lost, and the device notices after that time, and makes a new one.
    void lose(Line& line, Duration until_noticed);
    /// From `low` to `high`, in whole ticks.
    Duration between(Duration low, Duration high);

    std::deque<Line> lines;  ///< two for each device
    std::deque<Call> calls;
    std::vector<std::string> complaints;  ///< what a phone should never have seen
    std::size_t hang_ups = 0;

private:
    void register_flow(Line& line);
    void at_device(Line& line, const Message& message);
    void ring(Line& line, const Message& invite);
    void at_caller(Call& call, const Message& message);
    void inspect(const Message& message);

    World& world_;
    std::vector<Edge*> edges_;
    std::mt19937_64& random_;
    std::map<std::string, Call*> by_call_id_;
};

}  // namespace holdfast::test::sim
