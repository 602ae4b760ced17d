#pragma once

#include <string>
#include <string_view>

#include "proto-tests/fuzz/targets/choices.hpp"

namespace holdfast::fuzz {

/// The script with one step added, removed, moved, repeated or altered.
std::string mutate_script(std::string_view script, Choices& choices);

}  // namespace holdfast::fuzz
