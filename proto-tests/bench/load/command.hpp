#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/result.hpp"

namespace holdfast::bench {

/// One line of input: a verb, then any of these fields as NAME=NUMBER. The verb acts `count` times, on the phones from
/// `first` on, round and round.
///
///   add           makes phones for the users from `first` on
///   register      a registration with digest
///   call          a whole call
///   ping          a CRLF keep-alive
///   prepare       computes the ClientHello of the next connection
///   close         closes the flow
///   deafen        the flow's packets vanish from now on
///   trap          the flow will close when an INVITE arrives
///
/// These run until `time_limit_s` at most, and answer with several tallies:
///
///   live          all phones do several things side by side (life.hpp); SIGUSR1 ends it early
///   storm         all phones connect at once, and retry until they are registered (storm.hpp)
///   mob           `count` hostile connections to `port` and `tls_port`, each acting every `interval_us` (mob.hpp)
struct Command {
    static Result<Command> parse(std::string_view line);

    std::string verb;
    std::uint32_t count = 1;
    std::uint32_t first = 0;

    // add
    std::uint32_t port = 0;
    std::uint32_t tls = 0;
    std::uint32_t reg_id = 1;

    // register, call and ping
    std::uint32_t window = 200;     ///< operations in flight, at most
    std::uint32_t interval_us = 0;  ///< between starts; 0 for as fast as the window allows
    std::uint32_t timeout_ms = 10'000;
    std::uint32_t time_limit_s = 300;
    std::uint32_t connect = 0;  ///< 1: over a new connection
    std::uint32_t resume = 0;   ///< 1: over a new connection that must resume the last one's TLS session

    // register
    std::uint32_t users = 0;   ///< if not 0, this many users share the phones, and `first` counts users
    std::uint32_t stride = 1;  ///< from one of those users to the next

    // call
    std::uint32_t distance = 1;  ///< from the caller's number to the callee's

    // mob
    std::uint32_t tls_port = 0;

    // live: how many a second
    std::uint32_t pings = 0;
    std::uint32_t calls = 0;
    std::uint32_t cancels = 0;   ///< calls that the caller gives up while they ring
    std::uint32_t refusals = 0;  ///< calls that the callee turns down
    std::uint32_t arrivals = 0;  ///< phones that connect and register
    std::uint32_t refreshes = 0;
    std::uint32_t floods = 0;      ///< refreshes that do not wait for the phone's earlier ones to end
    std::uint32_t farewells = 0;   ///< phones that unregister and close
    std::uint32_t closes = 0;      ///< phones that only close
    std::uint32_t vanishings = 0;  ///< phones that fall silent
};

}  // namespace holdfast::bench
