#include "proto-tests/bench/load/tally.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::bench {

void Tally::failed(const std::string& reason, std::uint64_t count) {
    if (count == 0) return;
    failures_[reason] += count;
    failed_ += count;
}

std::string Tally::to_json(Duration elapsed) {
    std::ranges::sort(latencies_);
    const auto percentile = [&](std::size_t percent) {  // by nearest rank
        if (latencies_.empty()) return std::string("0");
        return std::to_string(latencies_[(latencies_.size() * percent + 99) / 100 - 1].count());
    };
    std::string failures;
    for (const auto& [reason, count] : failures_) {
        failures += concat(failures.empty() ? "\"" : ", \"", reason, "\": ", std::to_string(count));
    }
    return concat("{\"succeeded\": ", std::to_string(latencies_.size()), ", \"failures\": {", failures,
                  "}, \"elapsed_us\": ", std::to_string(elapsed.count()), ", \"p50_us\": ", percentile(50),
                  ", \"p99_us\": ", percentile(99), ", \"max_us\": ", percentile(100), "}");
}

std::string to_json(Tallies& tallies, Duration elapsed) {
    std::string members;
    for (auto& [name, tally] : tallies)
        members += concat(members.empty() ? "\"" : ", \"", name, "\": ", tally.to_json(elapsed));
    return concat("{", members, "}");
}

}  // namespace holdfast::bench
