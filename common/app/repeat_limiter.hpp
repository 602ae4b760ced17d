#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/log.hpp"

namespace holdfast::app {

/// Decides which log lines are repeats. In one period each event has an allowance for each source, the address in its
/// `peer` field, so that a flood hides nothing that others do. An IPv6 /64 is one source, because one host may use
/// all of it. Past `max_sources` of one event, further sources share an allowance.
class RepeatLimiter {
public:
    static constexpr std::size_t max_sources = 1024;

    struct LeftOut {
        Level level = Level::info;
        std::string event;
        std::string source;  ///< empty for an event without a peer; `others` past max_sources
        std::uint64_t count = 0;
    };

    explicit RepeatLimiter(std::size_t allowance) : allowance_(allowance) {}

    bool admits(Level level, std::string_view event, std::span<const LogField> fields);

    /// Renews every allowance, and returns what the period left out.
    std::vector<LeftOut> end_period();

private:
    struct Tally {
        Level level = Level::info;
        std::uint64_t lines = 0;
    };
    using Sources = std::map<std::string, Tally>;

    std::size_t allowance_;
    std::map<std::string, Sources, std::less<>> events_;  ///< bounded, because an event is a constant
};

}  // namespace holdfast::app
