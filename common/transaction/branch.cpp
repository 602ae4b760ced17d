#include "common/transaction/branch.hpp"

#include <charconv>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::transaction {
namespace {

constexpr std::string_view own_prefix = "z9hG4bKhf";
constexpr std::size_t id_digits = 16;

}  // namespace

Branch Branch::make(std::size_t worker, Side side, Random& random) {
    return {.id = worker << 56U | random.next() >> 8U, .side = side};
}

std::optional<Branch> Branch::parse(std::string_view text) {
    if (text.size() <= own_prefix.size() + id_digits || !iequals(text.substr(0, own_prefix.size()), own_prefix)) {
        return std::nullopt;
    }
    const std::string_view letter = text.substr(own_prefix.size(), 1);
    if (!icontains("pcr", letter)) return std::nullopt;

    Branch branch{.side = iequals(letter, "p") ? Side::outside : Side::core, .is_routed = iequals(letter, "r")};
    const char* digits = letter.data() + 1;
    if (std::from_chars(digits, digits + id_digits, branch.id, 16).ptr != digits + id_digits) return std::nullopt;
    return branch;
}

std::string Branch::to_string() const {
    const std::string_view core_letter = is_routed ? "r" : "c";
    return concat(own_prefix, side == Side::core ? core_letter : "p", to_hex(id));
}

}  // namespace holdfast::transaction
