#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"

namespace holdfast::auth {

/// Words what is wrong or doubtful in one file, as `users.csv:7: cause`. No cause quotes a password.
class Findings {
public:
    explicit Findings(std::string_view file_name) : file_name_(file_name) {}

    std::string at(std::size_t line, std::string_view cause) const;
    Error error(std::size_t line, std::string_view cause) const { return {at(line, cause)}; }

    /// `cause` is a constant, so the warnings are few however long the file is.
    void warn(std::size_t line, std::string_view cause);
    std::vector<std::string> warnings() const;

private:
    struct Warning {
        std::string_view cause;
        std::vector<std::size_t> first_lines;
        std::size_t more_lines = 0;
    };

    std::string file_name_;
    std::vector<Warning> warnings_;
};

}  // namespace holdfast::auth
