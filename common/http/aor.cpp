#include "common/http/aor.hpp"

#include "common/base/text.hpp"

namespace holdfast::http {

std::string canonical_aor(std::string_view text) {
    const auto scheme = text.substr(0, text.find(':') + 1);
    if (iequals(scheme, "sip:") || iequals(scheme, "sips:")) text.remove_prefix(scheme.size());
    const auto at = text.rfind('@');
    if (at == std::string_view::npos) return std::string(text);
    if (text.ends_with('.')) text.remove_suffix(1);
    return concat(text.substr(0, at), to_lower(text.substr(at)));
}

}  // namespace holdfast::http
