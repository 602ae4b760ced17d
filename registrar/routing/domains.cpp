#include "registrar/routing/domains.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "registrar/auth/digest.hpp"
#include "registrar/auth/names.hpp"

namespace holdfast::routing {
namespace {

/// Without a users file, nothing else bounds what is stored.
constexpr std::size_t max_unlisted_name_size = 256;

std::optional<std::string> unlisted_aor(const sip::Uri& uri, std::string_view domain) {
    std::string name = percent_decode(uri.user);
    if (uri.is_telephone_number()) {
        name = auth::bare_number(name.substr(0, name.find(';'))).value_or(name);
    }
    if (name.empty() || name.size() > max_unlisted_name_size) return std::nullopt;
    return concat(name, "@", domain);
}

}  // namespace

Domains::Domains(std::vector<std::string> names, std::optional<auth::Users> users)
    : names_(std::move(names)), users_(std::move(users)) {}

std::optional<std::string_view> Domains::served(const sip::Uri& uri) const {
    if (!uri.is_sip()) return std::nullopt;
    const auto found =
        std::ranges::find_if(names_, [&](const std::string& name) { return sip::same_host(uri.host, name); });
    if (found == names_.end()) return std::nullopt;
    return *found;
}

bool Domains::includes(std::string_view aor) const {
    const std::size_t at = aor.rfind('@');
    return at != std::string_view::npos && std::ranges::count(names_, aor.substr(at + 1)) != 0;
}

std::optional<std::string> Domains::owner_of(const sip::Uri& uri, std::string_view domain) const {
    return users_ ? users_->owner_of(uri, domain) : unlisted_aor(uri, domain);
}

std::optional<std::string> Domains::owner_of(std::string_view address) const {
    const std::size_t at = address.rfind('@');
    if (at == std::string_view::npos) return std::nullopt;
    const std::string_view name = address.substr(0, at);
    const std::string_view number = name.substr(0, name.find(';'));  // without phone-context and the like
    for (const std::string& text : {concat("sip:", percent_encode(name, "+-."), address.substr(at)),
                                    concat("sip:", percent_encode(number, "+-."), address.substr(at), ";user=phone")}) {
        const auto uri = sip::Uri::parse(text);
        const auto domain = uri ? served(*uri) : std::nullopt;
        if (auto owner = domain ? owner_of(*uri, *domain) : std::nullopt) return owner;
    }
    return std::nullopt;
}

std::size_t Domains::remove_own_realm(const sip::Message& message, sip::Header a, sip::Header b,
                                      sip::Edit& edit) const {
    std::size_t left = 0;
    if (!message.has(a) && !message.has(b)) return left;
    for (const sip::Field& field : message.fields()) {
        if (field.name != a && field.name != b) continue;
        const auto is_mentioned = [&](const std::string& realm) { return auth::mentions_realm(field.value, realm); };
        if (std::ranges::any_of(names_, is_mentioned)) {
            edit.remove(field);
        } else {
            ++left;
        }
    }
    return left;
}

}  // namespace holdfast::routing
