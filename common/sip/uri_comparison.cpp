#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::sip {
namespace {

/// One spelling of a URI component. Only the reserved characters differ from their escapes; `%` keeps its escape so
/// that decoding cannot make a new one.
std::string with_normal_escapes(std::string_view text) {
    static constexpr grammar::CharSet reserved = grammar::CharSet{}.with(";/?:@&=+$,%");
    std::string normal;
    while (!text.empty()) {
        const auto escaped = leading_escape(text);
        const char c = escaped.value_or(text.front());
        if (c == '%' || (escaped && reserved.contains(c))) {
            normal += percent_encode({&c, 1}, {});
        } else {
            normal += c;
        }
        text.remove_prefix(escaped ? 3 : 1);
    }
    return normal;
}

bool same_with_case(std::string_view a, std::string_view b) {
    return a == b || with_normal_escapes(a) == with_normal_escapes(b);
}

bool same_userinfo(const Uri& a, const Uri& b) {
    return a.password.has_value() == b.password.has_value() && same_with_case(a.user, b.user) &&
           same_with_case(a.password.value_or(""), b.password.value_or(""));
}

struct Component {
    std::string name;
    std::string value;

    bool operator==(const Component&) const = default;
};

/// Sorted by name, so that a URI with thousands of parameters costs no search for each of them.
std::vector<Component> sorted_components(Params params) {
    std::vector<Component> components;
    while (const auto param = params.next()) {
        components.push_back({to_lower(with_normal_escapes(param->name)), to_lower(with_normal_escapes(param->value))});
    }
    std::ranges::stable_sort(components, {}, &Component::name);
    return components;
}

/// Of several of one name, the first counts, as it does for Params::find.
const Component* find_component(const std::vector<Component>& components, std::string_view name) {
    const auto found = std::ranges::lower_bound(components, name, std::less<>{}, &Component::name);
    return found != components.end() && found->name == name ? &*found : nullptr;
}

bool same_params(const Params& a, const Params& b) {
    if (a.text() == b.text()) return true;
    const auto ours = sorted_components(a);
    const auto theirs = sorted_components(b);

    for (const std::string_view never_ignored : {"transport", "user", "ttl", "method", "maddr"}) {
        if (!find_component(ours, never_ignored) != !find_component(theirs, never_ignored)) return false;
    }
    return std::ranges::all_of(ours, [&](const Component& each) {
        const Component* other = find_component(theirs, each.name);
        return other == nullptr || *other == *find_component(ours, each.name);
    });
}

bool same_headers(std::string_view a, std::string_view b) {
    return a == b || sorted_components(Params{a, '&'}) == sorted_components(Params{b, '&'});
}

bool same_but_for_scheme_case(std::string_view a, std::string_view b) {
    const std::string_view scheme = take_until(a, ':');
    return iequals(scheme, take_until(b, ':')) && a == b;
}

}  // namespace

bool equivalent(const Uri& a, const Uri& b) {
    if (a.scheme != b.scheme) return false;
    if (!a.is_sip()) return same_but_for_scheme_case(a.text, b.text);
    return a.port == b.port && same_host(a.host, b.host) && same_userinfo(a, b) && same_params(a.params, b.params) &&
           same_headers(a.headers, b.headers);
}

}  // namespace holdfast::sip
