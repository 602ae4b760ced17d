// The input is the users file, as it was saved.

#include "registrar/auth/users.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text_file.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"
#include "registrar/auth/names.hpp"
#include "registrar/auth/passwd.hpp"

namespace holdfast::fuzz {
namespace {

using auth::UserName;
using auth::Users;

const std::vector<std::string> served_domains{"example.com", "b.example"};

Result<Users> users_in(std::string_view file) { return Users::parse(file, "users.csv", served_domains); }
std::vector<std::string> aors_of(const Users& users) { return users.missing_from(Users{}); }

/// Not UserName::split, which would take a `sip:` off the name.
UserName name_in(std::string_view aor) {
    const std::size_t at = aor.rfind('@');
    return {aor.substr(0, at), std::string{aor.substr(at + 1)}};
}

bool has_same_secret(std::string_view aor, const Users& a, const Users& b) {
    const UserName name = name_in(aor);
    const auto ours = a.secret_of(name.user, name.domain);
    const auto theirs = b.secret_of(name.user, name.domain);
    return ours && theirs && ours->bytes == theirs->bytes && ours->hashes == theirs->hashes;
}

void check_user(const Users& users, std::string_view aor) {
    const UserName name = name_in(aor);
    const auto secret = users.secret_of(name.user, name.domain);
    require(secret && !secret->bytes.empty(), "every user has a secret", aor);
    const std::string uri = concat("sip:", percent_encode(name.user, {}), "@", name.domain);
    require(users.owner_of(*sip::Uri::parse(uri), name.domain) == aor, "a user's name rings nobody else", aor);
}

void check_saved_as_utf8(std::string_view file, const Users& users) {
    const auto again = users_in(concat("\ufeff", decode_text(file, "users.csv")->text));
    require(again && again->size() == users.size(), "the file has the same users in UTF-8");
    for (const std::string& aor : aors_of(users)) {
        require(has_same_secret(aor, users, *again), "the file has the same secrets in UTF-8", aor);
    }
}

void check_set_password(std::string_view file, const Users& before, std::string_view user) {
    const auto changed = auth::set_password(file, "users.csv", user, served_domains, "new password");
    if (!changed) return;
    const auto after = users_in(changed->bytes);
    require(static_cast<bool>(after), "a changed file can be loaded", changed->bytes);

    const auth::HashKind kind = auth::hash_kinds.front();
    for (const std::string& domain : served_domains) {
        const auto secret = after->secret_of(user, domain);
        require(secret && to_hex(secret->hash(kind)) == kind.of(user, domain, "new password"),
                "the user has the new password", changed->bytes);
    }
    for (const std::string& aor : aors_of(before)) {
        require(name_in(aor).user == user || has_same_secret(aor, before, *after), "others keep their passwords",
                changed->bytes);
    }
    for (const std::string& aor : after->missing_from(before)) {
        require(name_in(aor).user == user, "nobody else is added", changed->bytes);
    }
}

}  // namespace

void fuzz_users(std::string_view input) {
    const auto users = users_in(input);
    if (!users) return require(users.error().message.starts_with("users.csv"), "an error names the file");

    const std::vector<std::string> aors = aors_of(*users);
    require(aors.size() == users->size(), "the users are counted once each");
    for (const std::string& aor : aors) check_user(*users, aor);
    check_saved_as_utf8(input, *users);
    check_set_password(input, *users, "newcomer");
    if (!aors.empty()) check_set_password(input, *users, name_in(Choices{input}.one_of(aors)).user);
}

}  // namespace holdfast::fuzz
