#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/app/command_line.hpp"
#include "common/app/schema.hpp"

namespace holdfast::app {

/// What a process was started with.
struct Invocation {
    std::vector<std::string> arguments;  ///< without the program's name
    std::map<std::string, std::string, std::less<>> environment;

    static Invocation of_process(int argc, char** argv);
    /// Empty if it is not set.
    std::string_view variable(std::string_view name) const;
};

enum class OtherKeys {
    refused,
    ignored,  ///< for a command that needs only a few of the file's settings
};

/// Fills the schema's fields from the file that its setting `config` names, then from the `HOLDFAST_` variables, then
/// from the flags, each replacing what the one before gave. A value that is replaced must still be a good one.
/// Returns warnings.
Result<std::vector<std::string>> load(Schema& schema, const CommandLine& line, const Invocation& invocation,
                                      OtherKeys other_keys = OtherKeys::refused);

}  // namespace holdfast::app
