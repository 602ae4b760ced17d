#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"

namespace holdfast::app {

/// One value as the operator wrote it.
struct Written {
    std::string text;
    std::string label;      ///< starts a message about it: `--listen`, `HOLDFAST_LISTEN` or `edge.toml:7: listen`
    bool is_string = true;  ///< false for a TOML number or boolean, whose own spelling is lost
};

/// What one source (the flags, the environment or the file) says about one setting.
struct Assignment {
    std::string name;
    std::string label;
    std::vector<Written> values;
    std::string place;      ///< `edge.toml:7`; empty for a flag or a variable
    std::string folder;     ///< what a relative path starts from; empty for the working directory
    bool is_array = false;  ///< written as a TOML array
};

/// One `[[name]]` of the file.
struct Table {
    std::string name;
    std::string place;
    std::vector<Assignment> assignments;
};

/// Gathers what is wrong, so that one run shows all of it.
class Faults {
public:
    void add(std::string_view label, std::string_view cause);
    void add(const Error& error);

    /// Notes the error, if it is one, and says whether it was a success.
    template <typename T>
    bool passes(const Result<T>& result) {
        if (!result) add(result.error());
        return static_cast<bool>(result);
    }

    std::size_t count() const { return count_; }
    bool any() const { return count_ > 0; }
    /// A line for each fault. Past `most_shown` they are only counted.
    Error error() const;
    Result<> result() const { return any() ? Result<>{error()} : Result<>{}; }

private:
    static constexpr std::size_t most_shown = 20;

    std::string lines_;
    std::size_t count_ = 0;
};

}  // namespace holdfast::app
