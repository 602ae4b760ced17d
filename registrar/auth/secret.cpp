#include "registrar/auth/secret.hpp"

#include "common/base/text.hpp"
#include "registrar/auth/digest.hpp"

namespace holdfast::auth {

std::string HashKind::of(std::string_view user, std::string_view domain, std::string_view password) const {
    return password_hash(algorithm, form == LoginForm::user ? concat(user) : concat(user, "@", domain), domain,
                         password);
}

std::string_view Secret::hash(HashKind kind) const {
    std::size_t offset = 0;
    for (std::size_t i = 0; i < hash_kinds.size(); ++i) {
        if ((hashes >> i & 1) == 0) continue;
        if (hash_kinds[i] == kind) return bytes.substr(offset, kind.size());
        offset += hash_kinds[i].size();
    }
    return {};
}

}  // namespace holdfast::auth
