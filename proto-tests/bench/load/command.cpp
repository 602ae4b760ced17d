#include "proto-tests/bench/load/command.hpp"

#include <map>

#include "common/base/text.hpp"

namespace holdfast::bench {

Result<Command> Command::parse(std::string_view line) {
    static const std::map<std::string_view, std::uint32_t Command::*> fields{
        {"count", &Command::count},
        {"first", &Command::first},
        {"port", &Command::port},
        {"tls", &Command::tls},
        {"reg_id", &Command::reg_id},
        {"window", &Command::window},
        {"interval_us", &Command::interval_us},
        {"timeout_ms", &Command::timeout_ms},
        {"time_limit_s", &Command::time_limit_s},
        {"connect", &Command::connect},
        {"resume", &Command::resume},
        {"users", &Command::users},
        {"stride", &Command::stride},
        {"distance", &Command::distance},
        {"tls_port", &Command::tls_port},
        {"pings", &Command::pings},
        {"calls", &Command::calls},
        {"cancels", &Command::cancels},
        {"refusals", &Command::refusals},
        {"arrivals", &Command::arrivals},
        {"refreshes", &Command::refreshes},
        {"floods", &Command::floods},
        {"farewells", &Command::farewells},
        {"closes", &Command::closes},
        {"vanishings", &Command::vanishings},
    };
    Command command{.verb = std::string(take_until(line, ' '))};
    while (!line.empty()) {
        std::string_view value = take_until(line, ' ');
        const std::string_view name = take_until(value, '=');
        const auto field = fields.find(name);
        if (field == fields.end()) return Error{concat("unknown field \"", name, "\"")};
        const auto number = parse_number<std::uint32_t>(value);
        if (!number) return Error{concat(name, " needs a whole number, not \"", value, "\"")};
        command.*field->second = *number;
    }
    return command;
}

}  // namespace holdfast::bench
