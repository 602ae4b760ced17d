#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/app/assignment.hpp"
#include "common/app/schema.hpp"

namespace holdfast::app {

/// What the help says around the settings.
struct Usage {
    std::string_view command;
    std::string_view summary;
    std::string_view example;
    std::string_view operand;  ///< the name of the one argument that is no flag, if the command has one
};

enum class Action { run, check, help, version };

struct CommandLine {
    Action action = Action::run;
    std::vector<Assignment> assignments;
    std::string operand;
};

/// `arguments` come without the program's name. Values are not yet judged.
Result<CommandLine> parse_command_line(const Schema& schema, const Usage& usage,
                                       std::span<const std::string> arguments);

std::string help_text(const Schema& schema, const Usage& usage);

constexpr int exit_bad_settings = 2;

/// False if `action` asks for neither.
bool print_help_or_version(Action action, const Schema& schema, const Usage& usage);
/// Writes each line of the error to stderr, after the command's name.
void print_error(const Usage& usage, const Error& error);

}  // namespace holdfast::app
