#include "common/crypto/key_ring.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::crypto {
namespace {

constexpr std::size_t secret_size = 32;
constexpr std::string_view format_name = "holdfast-keys";
constexpr unsigned format_version = 1;

std::string new_secret(Random& random) {
    ByteWriter secret;
    while (secret.bytes().size() < secret_size) secret.number(random.next(), sizeof(std::uint64_t));
    return secret.take();
}

/// Removes the first line of `text`, and returns what follows `label` in it.
std::optional<std::string_view> take_labelled(std::string_view& text, std::string_view label) {
    std::string_view line = trim(take_until(text, '\n'));
    if (take_until(line, ' ') != label) return std::nullopt;
    return line;
}

std::optional<std::string> take_secret(std::string_view& text, std::string_view label) {
    auto secret = from_hex(take_labelled(text, label).value_or(""));
    if (!secret || secret->size() != secret_size) return std::nullopt;
    return secret;
}

}  // namespace

KeyRing KeyRing::generate(Random& random) { return {.current = new_secret(random)}; }

KeyRing KeyRing::rotated(Random& random) const { return {.current = new_secret(random), .previous = current}; }

std::string KeyRing::to_text() const {
    std::string text = concat(format_name, " ", std::to_string(format_version), "\ncurrent ", to_hex(current), "\n");
    if (!previous.empty()) text += concat("previous ", to_hex(previous), "\n");
    return text;
}

Result<KeyRing> KeyRing::parse(std::string_view text) {
    const auto version_text = take_labelled(text, format_name);
    const auto version = version_text ? parse_number<unsigned>(*version_text) : std::nullopt;
    if (!version || *version < format_version) {
        return Error{concat("these are not Holdfast's keys: line 1 is not \"", format_name, "\" and a version")};
    }
    if (*version > format_version) {
        return Error{concat("the keys have format ", std::to_string(*version), ", which needs a newer Holdfast")};
    }

    const auto current = take_secret(text, "current");
    if (!current) return Error{"the keys are damaged: line 2 is not \"current\" and 64 hex digits"};
    if (trim(text).empty()) return KeyRing{.current = *current};

    const auto previous = take_secret(text, "previous");
    if (!previous) return Error{"the keys are damaged: line 3 is not \"previous\" and 64 hex digits"};
    if (!trim(text).empty()) return Error{"the keys are damaged: there is text after line 3"};
    return KeyRing{.current = *current, .previous = *previous};
}

}  // namespace holdfast::crypto
