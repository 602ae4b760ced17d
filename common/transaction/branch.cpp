#include "common/transaction/branch.hpp"

#include <charconv>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::transaction {
namespace {

constexpr std::string_view core_prefix = "z9hG4bKhfc";
constexpr std::string_view public_prefix = "z9hG4bKhfp";
constexpr std::size_t id_digits = 16;

}  // namespace

Branch Branch::make(std::size_t worker, Side side, Random& random) {
    return {.id = worker << 56U | random.next() >> 8U, .side = side};
}

std::optional<Branch> Branch::parse(std::string_view text) {
    if (text.size() < core_prefix.size() + id_digits) return std::nullopt;
    const std::string_view prefix = text.substr(0, core_prefix.size());
    const bool is_core = iequals(prefix, core_prefix);
    if (!is_core && !iequals(prefix, public_prefix)) return std::nullopt;

    Branch branch{.side = is_core ? Side::core : Side::outside};
    const char* digits = text.data() + prefix.size();
    if (std::from_chars(digits, digits + id_digits, branch.id, 16).ptr != digits + id_digits) return std::nullopt;
    return branch;
}

std::string Branch::to_string() const { return concat(side == Side::core ? core_prefix : public_prefix, to_hex(id)); }

}  // namespace holdfast::transaction
