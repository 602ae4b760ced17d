#include "registrar/auth/users.hpp"

#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/base/text_file.hpp"
#include "registrar/auth/directory.hpp"
#include "registrar/auth/findings.hpp"
#include "registrar/auth/users_reader.hpp"

namespace holdfast::auth {

Users::Users() : directory_(std::make_shared<Directory>(std::span<const std::string>{})) {}

Result<Users> Users::parse(std::string_view bytes, std::string_view file_name, std::span<const std::string> domains) {
    const auto file = decode_text(bytes, file_name);
    if (!file) return file.error();

    auto directory = std::make_shared<Directory>(domains);
    Findings findings(file_name);
    if (const auto read = read_users(*file, *directory, findings); !read) return read.error();

    Users users;
    users.directory_ = std::move(directory);
    users.warnings_ = findings.warnings();
    return users;
}

bool Users::has(std::string_view aor) const {
    const std::size_t at = aor.rfind('@');
    return at != std::string_view::npos && secret_of(aor.substr(0, at), aor.substr(at + 1));
}

std::optional<std::string> Users::owner_of(const sip::Uri& uri, std::string_view domain) const {
    const auto id = directory_->domain_id(domain);
    if (!id) return std::nullopt;

    const bool is_number = uri.is_telephone_number();
    // RFC 3261 §19.1.6: the number's own parameters, such as phone-context, are in the user part.
    const std::string name = percent_decode(is_number ? uri.user.substr(0, uri.user.find(';')) : uri.user);
    const Account* owner = directory_->owner_of(name, *id, is_number);
    if (owner == nullptr) return std::nullopt;
    return concat(owner->name(), "@", domain);
}

bool Users::may_register(std::string_view registrant, std::string_view aor) const {
    return directory_->is_granted(registrant, aor);
}

std::vector<std::string> Users::missing_from(const Users& newer) const {
    std::vector<std::string> missing;
    for (const Account& account : directory_->accounts()) {
        for (const std::string& domain : directory_->domains(account.domain)) {
            if (!newer.secret_of(account.name(), domain)) missing.push_back(concat(account.name(), "@", domain));
        }
    }
    return missing;
}

std::optional<Secret> Users::secret_of(std::string_view user, std::string_view domain) const {
    const auto id = directory_->domain_id(domain);
    const Claim* claim = id ? directory_->find(user, *id) : nullptr;
    if (claim == nullptr || claim->kind != NameKind::username) return std::nullopt;
    return claim->owner->secret();
}

std::size_t Users::size() const { return directory_->aor_count(); }

}  // namespace holdfast::auth
