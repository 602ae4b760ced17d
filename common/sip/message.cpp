#include "common/sip/message.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::sip {
namespace {

/// Stops at the first value for which `is_wanted` is true, and says whether there was one.
template <typename Predicate>
bool any_value(const Message& message, Header name, Predicate is_wanted) {
    if (!message.has(name)) return false;
    for (const Field& field : message.fields()) {
        if (field.name != name) continue;
        for (std::string_view list = field.value; !list.empty();) {
            const std::string_view value = take_value(list);
            if (!value.empty() && is_wanted(value)) return true;
        }
    }
    return false;
}

}  // namespace

std::optional<std::string_view> Message::field(Header name) const {
    if (!has(name)) return std::nullopt;
    return std::ranges::find(parts_->fields, name, &Field::name)->value;
}

Values Message::values(Header name) const {
    Values all;
    any_value(*this, name, [&](std::string_view value) {
        all.push_back(value);
        return false;
    });
    return all;
}

std::size_t Message::count(Header name) const {
    std::size_t count = 0;
    any_value(*this, name, [&](std::string_view /*value*/) {
        ++count;
        return false;
    });
    return count;
}

bool Message::lists(Header name, std::string_view token) const {
    return any_value(*this, name, [&](std::string_view value) { return iequals(value, token); });
}

}  // namespace holdfast::sip
