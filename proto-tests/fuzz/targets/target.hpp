#pragma once

#include <span>
#include <string>
#include <string_view>

#include "proto-tests/fuzz/targets/choices.hpp"

namespace holdfast::fuzz {

struct Target {
    std::string_view name;  ///< also that of its folder in the corpus
    /// Takes any bytes, and throws if a property does not hold. The same input always does the same.
    void (*run)(std::string_view input);
    /// For inputs with a structure that changing bytes at random would seldom keep.
    std::string (*mutate)(std::string_view input, Choices& choices) = nullptr;
};

std::span<const Target> all_targets();
/// Null if there is none.
const Target* target_named(std::string_view name);

void fuzz_digest(std::string_view input);
void fuzz_framing(std::string_view input);
void fuzz_message(std::string_view input);
void fuzz_node(std::string_view input);
void fuzz_proxy_header(std::string_view input);
void fuzz_stun(std::string_view input);
void fuzz_token(std::string_view input);
void fuzz_uri(std::string_view input);
void fuzz_users(std::string_view input);
void fuzz_websocket(std::string_view input);

}  // namespace holdfast::fuzz
