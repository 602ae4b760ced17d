#pragma once

#include <deque>

#include "proto-tests/fuzz/node/actor.hpp"
#include "proto-tests/scenarios/sim/programs.hpp"
#include "proto-tests/scenarios/sim/server.hpp"

namespace holdfast::fuzz {

/// An edge of two workers, a registrar, another domain, and the actors of a script. Carol is none of them: she
/// registers before the script starts, and answers whatever reaches her.
class Stage {
public:
    Stage();

    void play(std::string_view line);
    std::string chart() const { return world_.wire.chart(SIZE_MAX); }

    // What has to hold after any script, to be checked in this order.
    void check_bystander();
    void check_traffic();
    void check_leftovers();

private:
    void configure();
    void cast(Role role);
    Actor* actor_named(std::string_view name);
    void learn_from(const test::Message& message);
    std::string expanded(std::string_view line) const;

    void play_world(const Step& step);
    void pass_time(Duration duration);
    void sleep_edge(Duration duration);

    bool is_core_listener(const Address& address);
    void check_packet(const sim::Packet& packet);
    void check_dial(const Flow& flow);
    void check_outside_destination(const Address& from, const Address& to) const;
    void check_core_links();

    sim::World world_;
    sim::Store store_{world_};
    sim::Registrar registrar_{world_, "registrar", store_};
    sim::Edge edge_{world_, "edge", {&registrar_}};
    sim::Server far_{world_, "far.example", "198.51.100.1"};
    Actor carol_{{.name = "carol", .user = "carol", .first_hop = &edge_, .reg_id = 1}};
    std::deque<Actor> actors_;

    location::Bindings carols_bindings_;
    std::string last_call_to_carol_;
    std::map<std::string_view, std::string> secrets_;  ///< what a script may use though it could never guess it
    Instant start_;
    bool has_user_spoken_ = false;
    bool has_trunk_ = false;
    bool has_had_outage_ = false;
};

}  // namespace holdfast::fuzz
