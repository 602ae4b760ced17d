#include "registrar/auth/digest.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/text.hpp"
#include "common/sip/params.hpp"

namespace holdfast::auth {
namespace {

constexpr std::array<std::string_view, static_cast<std::size_t>(crypto::Algorithm::count)> algorithm_names{
    "MD5", "SHA-256", "SHA-512-256"};

constexpr std::array<std::pair<std::string_view, std::string_view DigestParams::*>, 11> digest_params{{
    {"username", &DigestParams::username},
    {"realm", &DigestParams::realm},
    {"nonce", &DigestParams::nonce},
    {"uri", &DigestParams::uri},
    {"response", &DigestParams::response},
    {"algorithm", &DigestParams::algorithm},
    {"qop", &DigestParams::qop},
    {"nc", &DigestParams::nc},
    {"cnonce", &DigestParams::cnonce},
    {"opaque", &DigestParams::opaque},
    {"stale", &DigestParams::stale},
}};

constexpr std::string_view white_space = " \t\r\n";

/// Removes the scheme from the front of a field's value.
std::string_view take_scheme(std::string_view& value) {
    value = trim(value);
    const std::string_view scheme = value.substr(0, value.find_first_of(white_space));
    value.remove_prefix(scheme.size());
    return scheme;
}

std::string_view skipping(std::string_view text, std::string_view characters) {
    return text.substr(std::min(text.find_first_not_of(characters), text.size()));
}

/// Whether `text`, which follows a parameter's name, gives it the value `name`, perhaps with a final dot.
bool assigns(std::string_view text, std::string_view name) {
    text = skipping(text, white_space);
    if (!text.starts_with('=')) return false;
    text = skipping(text, "= \t\r\n\"'");
    if (!iequals(text.substr(0, name.size()), name)) return false;
    text = skipping(text.substr(name.size()), ".");
    return text.empty() || static_cast<unsigned char>(text.front()) <= ' ' ||
           std::string_view("\"',;").find(text.front()) != std::string_view::npos;
}

}  // namespace

std::string_view algorithm_name(crypto::Algorithm algorithm) {
    return algorithm_names[static_cast<std::size_t>(algorithm)];
}

std::optional<crypto::Algorithm> algorithm_named(std::string_view name) {
    for (std::size_t i = 0; i < algorithm_names.size(); ++i) {
        if (iequals(name, algorithm_names[i])) return static_cast<crypto::Algorithm>(i);
    }
    return std::nullopt;
}

std::optional<crypto::Algorithm> DigestParams::known_algorithm() const {
    return algorithm.empty() ? crypto::Algorithm::md5 : algorithm_named(algorithm);
}

std::optional<DigestField> DigestField::parse(std::string_view value) {
    if (!iequals(take_scheme(value), "Digest")) return std::nullopt;

    DigestField field;
    sip::Params params(value, ',');
    while (const auto param = params.next()) {
        const auto* known = std::ranges::find_if(digest_params, [&](const auto& each) {
            return each.first.size() == param->name.size() && iequals(each.first, param->name);
        });
        if (known == digest_params.end()) continue;

        std::string_view content = param->unquoted();
        if (content.find('\\') != std::string_view::npos) {
            content = field.unescaped_.emplace_front(sip::unescape_quoted(content));
        }
        std::string_view& slot = field.params_.*known->second;
        if (slot.data() != nullptr && slot != content) return std::nullopt;
        slot = content;
    }
    return field;
}

std::string password_hash(crypto::Algorithm algorithm, std::string_view username, std::string_view realm,
                          std::string_view password) {
    return crypto::hex_digest(algorithm, {username, ":", realm, ":", password});
}

std::string request_digest(crypto::Algorithm algorithm, std::string_view ha1, std::string_view method,
                           const DigestParams& credentials) {
    const std::string ha2 = crypto::hex_digest(algorithm, {method, ":", credentials.uri});
    if (credentials.qop.empty()) return crypto::hex_digest(algorithm, {ha1, ":", credentials.nonce, ":", ha2});
    return crypto::hex_digest(algorithm, {ha1, ":", credentials.nonce, ":", credentials.nc, ":", credentials.cnonce,
                                          ":", credentials.qop, ":", ha2});
}

bool mentions_realm(std::string_view field_value, std::string_view realm) {
    // Quotes are not tracked, since a phone that searches the field for "realm=" does not track them either.
    constexpr std::string_view name = "realm";
    std::string text = to_lower(field_value);
    std::erase(text, '\\');
    for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at + 1)) {
        if (assigns(std::string_view(text).substr(at + name.size()), realm)) return true;
    }
    return false;
}

}  // namespace holdfast::auth
