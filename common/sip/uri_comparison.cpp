#include <algorithm>
#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::sip {
namespace {

/// One spelling of a URI component. Only the reserved characters differ from their escapes; `%`, quotes and white space
/// keep theirs too, so that decoding makes no new syntax.
std::string with_normal_escapes(std::string_view text) {
    static constexpr grammar::CharSet reserved = grammar::CharSet{}.with(";/?:@&=+$,%\" \t\r\n");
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

std::string normal_without_case(std::string_view text) { return to_lower(with_normal_escapes(text)); }

/// A table, so that a URI with thousands of parameters costs no search for each of them. Of several of one name, the
/// first counts, as it does for Params::find.
boost::unordered_flat_map<std::string_view, std::string_view> values_by_name(Params params) {
    boost::unordered_flat_map<std::string_view, std::string_view> values;
    while (const auto param = params.next()) values.try_emplace(param->name, param->value);
    return values;
}

bool same_params(std::string_view a, std::string_view b) {
    if (a == b) return true;
    const std::string our_text = normal_without_case(a);
    const std::string their_text = normal_without_case(b);
    const auto ours = values_by_name(Params{our_text});
    const auto theirs = values_by_name(Params{their_text});

    for (const std::string_view never_ignored : {"transport", "user", "ttl", "method", "maddr"}) {
        if (ours.contains(never_ignored) != theirs.contains(never_ignored)) return false;
    }
    return std::ranges::all_of(ours, [&](const auto& each) {
        const auto other = theirs.find(each.first);
        return other == theirs.end() || other->second == each.second;
    });
}

std::vector<std::string> sorted_headers(std::string_view text) {
    std::vector<std::string> headers;
    while (!text.empty()) headers.push_back(normal_without_case(take_until(text, '&')));
    std::ranges::sort(headers);
    return headers;
}

bool same_headers(std::string_view a, std::string_view b) { return a == b || sorted_headers(a) == sorted_headers(b); }

bool same_but_for_scheme_case(std::string_view a, std::string_view b) {
    const std::string_view scheme = take_until(a, ':');
    return iequals(scheme, take_until(b, ':')) && a == b;
}

}  // namespace

bool equivalent(const Uri& a, const Uri& b) {
    if (a.scheme != b.scheme) return false;
    if (!a.is_sip()) return same_but_for_scheme_case(a.text, b.text);
    return a.port == b.port && same_host(a.host, b.host) && same_userinfo(a, b) &&
           same_params(a.params.text(), b.params.text()) && same_headers(a.headers, b.headers);
}

}  // namespace holdfast::sip
