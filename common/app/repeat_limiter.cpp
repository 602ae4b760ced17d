#include "common/app/repeat_limiter.hpp"

#include <algorithm>
#include <optional>

#include "common/base/address.hpp"

namespace holdfast::app {
namespace {

std::string source_of(std::span<const LogField> fields) {
    const auto peer = std::ranges::find(fields, "peer", &LogField::key);
    if (peer == fields.end()) return {};
    const auto address = Address::parse(peer->value);
    const std::optional<Ip> ip = address ? address->ip : Ip::parse(peer->value);
    if (!ip) return {};
    if (!ip->is_v6()) return ip->to_string();
    std::string network(ip->source_bytes());
    network.resize(16);
    return Ip::from_bytes(network)->to_string() + "/64";
}

}  // namespace

bool RepeatLimiter::admits(Level level, std::string_view event, std::span<const LogField> fields) {
    auto found = events_.find(event);
    if (found == events_.end()) found = events_.emplace(event, Sources{}).first;
    Sources& sources = found->second;

    std::string source = source_of(fields);
    if (sources.size() >= max_sources && !sources.contains(source)) source = "others";
    Tally& tally = sources[source];
    tally.level = level;
    return ++tally.lines <= allowance_;
}

std::vector<RepeatLimiter::LeftOut> RepeatLimiter::end_period() {
    std::vector<LeftOut> left_out;
    for (const auto& [event, sources] : events_) {
        for (const auto& [source, tally] : sources) {
            if (tally.lines > allowance_) left_out.push_back({tally.level, event, source, tally.lines - allowance_});
        }
    }
    events_.clear();
    return left_out;
}

}  // namespace holdfast::app
