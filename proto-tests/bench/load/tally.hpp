#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/base/time.hpp"

namespace holdfast::bench {

inline Instant now() { return std::chrono::time_point_cast<Duration>(std::chrono::steady_clock::now()); }

/// How the operations of one command ended.
class Tally {
public:
    void succeeded(Duration latency) { latencies_.push_back(latency); }
    /// `reason` goes into JSON as it is, so it holds nothing from the wire but numbers.
    void failed(const std::string& reason, std::uint64_t count = 1);

    std::uint64_t finished() const { return latencies_.size() + failed_; }
    /// One line.
    std::string to_json(Duration elapsed);

private:
    std::vector<Duration> latencies_;
    std::map<std::string, std::uint64_t> failures_;
    std::uint64_t failed_ = 0;
};

/// The same for a command that does several things, by their names.
using Tallies = std::map<std::string, Tally>;

/// One line: an object with a member for each tally.
std::string to_json(Tallies& tallies, Duration elapsed);

}  // namespace holdfast::bench
