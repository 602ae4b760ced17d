#include "registrar/auth/names.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::auth {

UserName UserName::split(std::string_view text) {
    for (const std::string_view scheme : {"sip:", "sips:", "tel:"}) {
        if (iequals(text.substr(0, scheme.size()), scheme)) text.remove_prefix(scheme.size());
    }
    const std::size_t at = text.rfind('@');
    if (at == std::string_view::npos || at + 1 == text.size()) return {text};
    return {text.substr(0, at), canonical_domain(text.substr(at + 1))};
}

std::string canonical_domain(std::string_view domain) {
    if (domain.size() > 1 && domain.ends_with('.')) domain.remove_suffix(1);
    return to_lower(domain);
}

std::optional<std::string_view> fault_in_name(std::string_view user) {
    const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; };
    if (user.empty()) return "is empty";
    if (user.size() > 255) return "is longer than 255 bytes";
    if (std::ranges::any_of(user, is_control)) return "holds a line break, a tab or another control character";
    if (user.find_first_of("@\"") != std::string_view::npos) return "holds a quote or a stray @";
    return std::nullopt;
}

std::optional<std::string_view> fault_in_password(std::string_view password) {
    if (password.empty()) return "is empty";
    if (password.size() > 1024) return "is longer than 1024 bytes";
    if (password.find_first_of("\r\n") != std::string_view::npos) return "holds a line break";
    return std::nullopt;
}

std::optional<std::string> bare_number(std::string_view text) {
    std::string number;
    for (const char c : text) {
        if ((c >= '0' && c <= '9') || c == '*' || c == '#' || (c == '+' && number.empty())) {
            number += c;
        } else if (std::string_view("-.() ").find(c) == std::string_view::npos) {
            return std::nullopt;
        }
    }
    if (number.empty() || number == "+") return std::nullopt;
    return number;
}

}  // namespace holdfast::auth
