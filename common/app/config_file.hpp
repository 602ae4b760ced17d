#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/app/assignment.hpp"

namespace holdfast::app {

/// A TOML file, in the order of its lines. Names and values are not yet judged.
struct ConfigFile {
    std::vector<Assignment> assignments;
    std::vector<Table> tables;
    std::vector<std::string> warnings;
};

/// `bytes` is the file as it was saved, in any encoding that decode_text reads. No message quotes a value.
Result<ConfigFile> parse_config_file(std::string_view bytes, const std::string& path);

}  // namespace holdfast::app
