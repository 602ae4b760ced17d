#include "common/http/mask.hpp"

#include <algorithm>
#include <span>

#include "common/base/text.hpp"

namespace holdfast::http {
namespace {

constexpr std::string_view white_space = " \t\r\n";

/// The length of the header field at the start of `text`, with its continuation lines.
std::size_t field_length(std::string_view text) {
    for (auto end = text.find('\n'); end != std::string_view::npos; end = text.find('\n', end + 1)) {
        if (end + 1 == text.size() || (text[end + 1] != ' ' && text[end + 1] != '\t')) return end + 1;
    }
    return text.size();
}

/// The quoted string's content, or the token, at the start of `text`.
std::string_view leading_value(std::string_view text) {
    if (!text.starts_with('"')) return text.substr(0, text.find_first_of(",="));
    std::size_t end = 1;
    while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2U : 1U;
    return text.substr(1, end - 1);
}

/// Reads the original and writes to a copy, so that masking one value cannot hide the name of the next.
class Masker {
public:
    explicit Masker(std::string_view message) : original_(message), masked_(message) {}

    std::string run() && {
        for (auto rest = original_; !rest.empty();) {
            auto value = rest.substr(0, field_length(rest));
            rest.remove_prefix(value.size());
            const auto name = trim(take_until(value, ':'));
            if (iequals(name, "Authorization") || iequals(name, "Proxy-Authorization")) {
                mask_authorization(trim(value));
            } else if (iequals(name, "Authentication-Info") || iequals(name, "Proxy-Authentication-Info")) {
                mask_parameter(value, "rspauth");
            }
        }
        return std::move(masked_);
    }

private:
    void mask_authorization(std::string_view value) {
        const auto scheme = value.substr(0, value.find_first_of(white_space));
        if (iequals(scheme, "Digest")) return mask_parameter(value, "response");
        const bool has_scheme = scheme.size() < value.size() && scheme.find('=') == std::string_view::npos;
        mask(value.substr(has_scheme ? scheme.size() : 0));
    }

    /// Looks inside quotes too: a phone that gets its quoting wrong is just the kind that is traced.
    void mask_parameter(std::string_view text, std::string_view name) {
        for (; text.size() > name.size(); text.remove_prefix(1)) {
            if (!iequals(text.substr(0, name.size()), name)) continue;
            const auto rest = trim(text.substr(name.size()));
            if (!rest.starts_with('=')) continue;
            mask(leading_value(trim(rest.substr(1))));
        }
    }

    void mask(std::string_view part) {
        if (part.empty()) return;
        const auto copy = std::span(masked_).subspan(static_cast<std::size_t>(part.data() - original_.data()));
        std::ranges::replace_if(
            copy.first(part.size()), [](char c) { return white_space.find(c) == std::string_view::npos; }, 'x');
    }

    std::string_view original_;
    std::string masked_;
};

}  // namespace

std::string mask_credentials(std::string_view message) { return Masker(message).run(); }

}  // namespace holdfast::http
