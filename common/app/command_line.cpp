#include "common/app/command_line.hpp"

#include <cstdio>
#include <memory>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "common/app/quoting.hpp"
#include "common/app/spelling.hpp"
#include "common/app/version.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

constexpr std::size_t flag_column_width = 36;
constexpr std::size_t help_column_width = 64;

constexpr std::string_view sources_in_help =
    "Each setting is also a key in the --config file, and a variable such as HOLDFAST_LOG_LEVEL. A flag beats a\n"
    "variable, which beats the file. One marked ... may be repeated. S is seconds. --NAME=false turns a switch off.";

void append_wrapped(std::string& lines, std::string_view words) {
    const std::size_t column = lines.size() - (lines.rfind('\n') + 1);
    if (column > 0) lines += column + words.size() < help_column_width ? ' ' : '\n';
    lines += words;
}

std::string description_of(const Setting& setting) {
    std::string lines;
    for (std::string_view help = setting.help; !help.empty();) append_wrapped(lines, take_until(help, ' '));
    if (!setting.default_text.empty() && setting.default_text != "false") {
        append_wrapped(lines, concat("(default: ", setting.default_text, ")"));
    }
    return lines;
}

/// CLI11 only splits the arguments, so that a value is judged in the same way wherever it was written.
std::unique_ptr<CLI::App> make_parser(const Schema& schema, const Usage& usage) {
    auto parser = std::make_unique<CLI::App>(std::string(usage.summary), std::string(usage.command));
    parser->allow_extras();
    parser->footer(concat(sources_in_help, "\n\nExample:\n  ", usage.example));
    parser->get_formatter()->column_width(flag_column_width);
    parser->set_help_flag();
    parser->option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    parser->add_flag("-h,--help")->description("Print this help and exit.");
    parser->add_flag("--version")->description("Print the version and exit.");
    if (usage.operand.empty()) {
        parser->add_flag("--check")->description("Check the settings and the files that they name, and exit.");
    } else {
        parser->add_option(std::string(usage.operand))->group("");
    }

    for (const Setting& setting : schema.settings()) {
        const std::string flag = concat("--", setting.name);
        CLI::Option* option = setting.form == Form::toggle ? parser->add_flag(flag) : parser->add_option(flag);
        option->description(description_of(setting))->group(std::string(setting.group));
        option->option_text(concat(setting.placeholder, setting.is_list() ? " ..." : " "));
    }
    return parser;
}

/// What follows an unknown flag is most likely its value, which is no second fault. It may be a password, and so may
/// what follows the operand.
void report_leftovers(const std::vector<std::string>& leftovers, const Schema& schema, const Usage& usage,
                      Faults& faults) {
    std::vector<std::string_view> names = schema.names();
    names.insert(names.end(), {"help", "version", "check"});
    bool follows_flag = false;
    for (std::string_view leftover : leftovers) {
        if (leftover == "--") continue;
        const bool is_flag = leftover.starts_with('-');
        if (is_flag) {
            const std::string_view flag = take_until(leftover, '=');
            const auto guess = best_guess(flag.substr(std::min(flag.find_first_not_of('-'), flag.size())), names);
            faults.add({concat("unknown flag ", in_quotes(without_password(flag)),
                               guess ? did_you_mean(guess, "--") : "; see --help")});
        } else if (!follows_flag && !usage.operand.empty()) {
            faults.add({concat("unexpected argument after ", usage.operand, "; see --help")});
        } else if (!follows_flag) {
            faults.add({concat("unexpected argument ", in_quotes(without_password(leftover)),
                               "; every value needs its own flag")});
        }
        follows_flag = is_flag;
    }
}

std::vector<Assignment> assignments_of(const CLI::App& parser, const Schema& schema, Faults& faults) {
    std::vector<Assignment> assignments;
    for (const Setting& setting : schema.settings()) {
        Assignment assignment{.name = std::string(setting.name), .label = concat("--", setting.name)};
        for (const std::string& text : parser.get_option(assignment.label)->results()) {
            if (text.starts_with("--")) faults.add(assignment.label, "needs a value");
            assignment.values.push_back({text, assignment.label});
        }
        if (!assignment.values.empty()) assignments.push_back(std::move(assignment));
    }
    return assignments;
}

}  // namespace

Result<CommandLine> parse_command_line(const Schema& schema, const Usage& usage,
                                       std::span<const std::string> arguments) {
    const auto parser = make_parser(schema, usage);
    try {
        parser->parse(std::vector(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::ArgumentMismatch&) {
        return Error{concat(arguments.back(), ": needs a value")};
    } catch (const CLI::ParseError& error) {
        return Error{error.what()};
    }
    if (parser->count("--help") > 0) return CommandLine{Action::help};
    if (parser->count("--version") > 0) return CommandLine{Action::version};

    Faults faults;
    CommandLine line{.assignments = assignments_of(*parser, schema, faults)};
    if (!faults.any()) report_leftovers(parser->remaining(), schema, usage, faults);
    if (faults.any()) return faults.error();

    if (usage.operand.empty()) {
        if (parser->count("--check") > 0) line.action = Action::check;
        return line;
    }
    const auto& operands = parser->get_option(std::string(usage.operand))->results();
    if (operands.empty()) return Error{concat(usage.operand, " is missing; see ", usage.command, " --help")};
    line.operand = operands.front();
    return line;
}

std::string help_text(const Schema& schema, const Usage& usage) { return make_parser(schema, usage)->help(); }

bool print_help_or_version(Action action, const Schema& schema, const Usage& usage) {
    if (action == Action::help) std::fputs(help_text(schema, usage).c_str(), stdout);
    if (action == Action::version) std::puts(concat(usage.command, " ", version()).c_str());
    return action == Action::help || action == Action::version;
}

void print_error(const Usage& usage, const Error& error) {
    for (std::string_view lines = error.message; !lines.empty();) {
        std::fputs(concat(usage.command, ": ", take_until(lines, '\n'), "\n").c_str(), stderr);
    }
}

}  // namespace holdfast::app
