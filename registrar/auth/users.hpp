#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"
#include "common/sip/uri.hpp"
#include "registrar/auth/secret.hpp"

namespace holdfast::auth {

class Directory;

/// The users file. It never changes once read, so copies share it and any thread may read it; a reload makes a new one.
/// An AOR is `user@domain`.
class Users {
public:
    /// Nobody.
    Users();

    /// `bytes` is the file as it was saved, and `file_name` is for messages. `domains` are the served ones, in lower
    /// case.
    static Result<Users> parse(std::string_view bytes, std::string_view file_name,
                               std::span<const std::string> domains);

    /// What was skipped or guessed, for the log: `users.csv:7: ...`. There is one for each cause, however many its
    /// lines.
    const std::vector<std::string>& warnings() const { return warnings_; }

    bool has(std::string_view aor) const;

    /// The AOR of the user whom `uri` names within the served `domain`, by name or by alias. A telephone number (`tel:`
    /// or `user=phone`) matches on the number alone, without visual separators.
    std::optional<std::string> owner_of(const sip::Uri& uri, std::string_view domain) const;

    /// Whether the user `registrant` may register contacts for another user's `aor`.
    bool may_register(std::string_view registrant, std::string_view aor) const;

    /// The AORs that are here and not in `newer`.
    std::vector<std::string> missing_from(const Users& newer) const;

    /// Valid while these users are. An alias is no login.
    std::optional<Secret> secret_of(std::string_view user, std::string_view domain) const;

    /// The number of AORs: a row without a domain counts once for each served domain.
    std::size_t size() const;

private:
    std::shared_ptr<const Directory> directory_;
    std::vector<std::string> warnings_;
};

}  // namespace holdfast::auth
