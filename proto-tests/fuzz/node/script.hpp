#pragma once

#include <string>
#include <string_view>

namespace holdfast::fuzz {

/// So that a script soon reaches it.
constexpr std::size_t max_message_size = 8192;

/// One line of a script: `ACTOR VERB ARGUMENT|ALTERATION|...`. The README lists the words.
struct Step {
    bool is_hurried = false;  ///< it starts with `&`: the next step does not wait for its effects
    std::string_view actor;
    std::string_view verb;
    std::string_view argument;
    std::string_view alterations;

    static Step parse(std::string_view line);

    /// 0 if the argument is no number.
    std::size_t number() const;
    /// The message with the step's alterations.
    std::string altered(std::string message) const;
};

}  // namespace holdfast::fuzz
