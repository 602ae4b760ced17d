#include "common/app/load.hpp"

#include <algorithm>
#include <utility>

#include <unistd.h>

#include "common/app/config_file.hpp"
#include "common/app/spelling.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

constexpr std::string_view variable_prefix = "HOLDFAST_";
constexpr std::size_t max_config_bytes = 16 << 20;

std::string variable_of(std::string_view setting) {
    std::string name = concat(variable_prefix, to_upper(setting));
    std::ranges::replace(name, '-', '_');
    return name;
}

/// An empty variable is as good as none, because that is what Compose and shell scripts make of one that is unset.
std::vector<Assignment> assignments_in_environment(const Schema& schema, const Invocation& invocation) {
    std::vector<Assignment> assignments;
    for (const Setting& setting : schema.settings()) {
        const std::string variable = variable_of(setting.name);
        const std::string text(invocation.variable(variable));
        if (!text.empty()) assignments.push_back({std::string(setting.name), variable, {{text, variable}}});
    }
    return assignments;
}

/// An unknown variable may be meant for the other program, or for a script around this one. One that is nearly a
/// setting's name is a slip of the finger.
void refuse_mistyped_variables(const Schema& schema, const Invocation& invocation, Faults& faults) {
    for (const auto& [variable, text] : invocation.environment) {
        if (!variable.starts_with(variable_prefix) || text.empty()) continue;
        const auto miss = near_miss(std::string_view(variable).substr(variable_prefix.size()), schema.names());
        if (!miss || variable_of(*miss) == variable) continue;
        faults.add(variable, concat("unknown setting", did_you_mean(variable_of(*miss))));
    }
}

Result<ConfigFile> read_config_file(const std::vector<Assignment>& given) {
    const Assignment* config = nullptr;
    for (const Assignment& each : given) {
        if (each.name == "config") config = &each;
    }
    if (config == nullptr || config->values.back().text.empty()) return ConfigFile{};
    const std::string& path = config->values.back().text;
    const auto bytes = read_file(path, max_config_bytes);
    if (!bytes) return Error{concat(config->label, ": ", bytes.error().message)};
    return parse_config_file(*bytes, path);
}

void assign_file(Schema& schema, const ConfigFile& file, OtherKeys other_keys, Faults& faults) {
    for (const Assignment& assignment : file.assignments) {
        if (assignment.name == "config") {
            faults.add(assignment.label, "one settings file cannot name another");
        } else if (other_keys == OtherKeys::refused || schema.find(assignment.name) != nullptr) {
            schema.assign(assignment, faults);
        }
    }
    if (other_keys == OtherKeys::ignored) return;
    for (const Table& table : file.tables) schema.assign(table, faults);
}

}  // namespace

Invocation Invocation::of_process(int argc, char** argv) {
    Invocation invocation{{argv + std::min(argc, 1), argv + argc}};
    for (char** entry = environ; *entry != nullptr; ++entry) {
        std::string_view text = *entry;
        const std::string_view name = take_until(text, '=');
        invocation.environment.emplace(name, text);
    }
    return invocation;
}

std::string_view Invocation::variable(std::string_view name) const {
    const auto found = environment.find(name);
    return found == environment.end() ? std::string_view() : found->second;
}

Result<std::vector<std::string>> load(Schema& schema, const CommandLine& line, const Invocation& invocation,
                                      OtherKeys other_keys) {
    std::vector<Assignment> given = assignments_in_environment(schema, invocation);
    given.insert(given.end(), line.assignments.begin(), line.assignments.end());
    const auto file = read_config_file(given);
    if (!file) return file.error();

    Faults faults;
    if (other_keys == OtherKeys::refused) refuse_mistyped_variables(schema, invocation, faults);
    assign_file(schema, *file, other_keys, faults);
    for (const Assignment& assignment : given) schema.assign(assignment, faults);
    if (faults.any()) return faults.error();

    return file->warnings;
}

}  // namespace holdfast::app
