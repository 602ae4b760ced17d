#include "proto-tests/fuzz/targets/checks.hpp"

#include <stdexcept>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "proto-tests/support/message.hpp"

namespace holdfast::fuzz {

void require(bool holds, std::string_view property, std::string_view evidence) {
    if (holds) return;
    constexpr std::string_view legible = " \n!\"#$&'()*+,-./:;<=>?@[\\]^_`{|}~";
    throw std::runtime_error(concat("violated: ", property, "\n", percent_encode(evidence, legible)));
}

void require_one_message(std::string_view bytes) {
    const std::size_t end = bytes.find("\r\n\r\n");
    require(end != std::string_view::npos && !is_white_space(bytes.front()), "a message has a head", bytes);
    for (std::size_t at = 0; at < end; ++at) {
        if ((bytes[at] == '\r') != (bytes[at + 1] == '\n')) require(false, "a head has no bare CR or LF", bytes);
    }
    const test::Message message{std::string{bytes}};
    const auto lengths = message.lines("Content-Length");
    require(lengths.size() == 1 && parse_number<std::size_t>(trim(lengths.front())) == message.body().size(),
            "one Content-Length gives the body's size", bytes);
}

std::string substituted(std::string text, std::string_view placeholder, std::string_view value) {
    for (auto at = text.find(placeholder); at != std::string::npos; at = text.find(placeholder, at + value.size())) {
        text.replace(at, placeholder.size(), value);
    }
    return text;
}

}  // namespace holdfast::fuzz
