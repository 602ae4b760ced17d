#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/sip/edit.hpp"
#include "registrar/auth/users.hpp"

namespace holdfast::routing {

/// The served domains and who is in them.
class Domains {
public:
    /// `names` are in lower case. Without users there is no authentication, and every name is somebody's.
    Domains(std::vector<std::string> names, std::optional<auth::Users> users);

    const std::vector<std::string>& names() const { return names_; }
    const std::optional<auth::Users>& users() const { return users_; }
    void set_users(std::optional<auth::Users> users) { users_ = std::move(users); }

    /// The served domain that is this URI's host.
    std::optional<std::string_view> served(const sip::Uri& uri) const;
    /// Whether `name@domain` is in a served domain, be it a user's or not.
    bool includes(std::string_view aor) const;

    /// The AOR of the user whom `uri` names in `domain`, by name, alias or number.
    std::optional<std::string> owner_of(const sip::Uri& uri, std::string_view domain) const;
    /// The same for `name@domain`.
    std::optional<std::string> owner_of(std::string_view address) const;

    /// Removes the fields with these names that are about a served realm. Credentials must not travel on, and nobody
    /// else may challenge in our name, or a stranger could borrow a phone's digest.
    /// Returns how many such fields are left.
    std::size_t remove_own_realm(const sip::Message& message, sip::Header a, sip::Header b, sip::Edit& edit) const;

private:
    std::vector<std::string> names_;
    std::optional<auth::Users> users_;
};

}  // namespace holdfast::routing
