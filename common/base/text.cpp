#include "common/base/text.hpp"

#include <algorithm>
#include <cstring>

#include <boost/endian/conversion.hpp>

namespace holdfast {
namespace {

/// A bijection in which every input bit reaches every output bit. The constants are SplitMix64's.
std::uint64_t avalanche(std::uint64_t value) {
    value = (value ^ value >> 30U) * 0xbf58476d1ce4e5b9U;
    value = (value ^ value >> 27U) * 0x94d049bb133111ebU;
    return value ^ value >> 31U;
}

/// Up to eight bytes, read alike on every machine.
std::uint64_t little_endian_word(const char* bytes, std::size_t size) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, size);
    return boost::endian::little_to_native(word);
}

}  // namespace

bool icontains(std::string_view text, std::string_view part) {
    return part.empty() || !std::ranges::search(text, part, {}, lower_case, lower_case).empty();
}

std::string to_lower(std::string_view text) {
    std::string lower{text};
    for (char& c : lower) c = lower_case(c);
    return lower;
}

std::string_view take_until(std::string_view& text, char separator) {
    const std::string_view taken = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(taken.size() + 1, text.size()));
    return taken;
}

void append_all(std::string& text, std::initializer_list<std::string_view> parts) {
    std::size_t added = 0;
    for (const std::string_view part : parts) added += part.size();
    text.append(added, '\0');
    char* out = text.data() + text.size() - added;
    for (const std::string_view part : parts) out = std::copy(part.begin(), part.end(), out);
}

std::uint64_t stable_hash(std::string_view bytes, std::uint64_t seed) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    constexpr std::size_t word_size = sizeof(std::uint64_t);
    std::uint64_t hash = avalanche(seed + golden_ratio * (bytes.size() + 1));
    for (; bytes.size() >= word_size; bytes.remove_prefix(word_size)) {
        hash = avalanche(hash ^ little_endian_word(bytes.data(), word_size));
    }
    return bytes.empty() ? hash : avalanche(hash ^ little_endian_word(bytes.data(), bytes.size()));
}

}  // namespace holdfast
