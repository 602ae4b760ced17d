#include "registrar/auth/users_reader.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "registrar/auth/names.hpp"
#include "registrar/auth/sheet.hpp"

namespace holdfast::auth {
namespace {

/// The entries of a cell that lists names. People also separate them with commas and line breaks.
std::vector<std::string_view> entries_of(std::string_view list) {
    std::vector<std::string_view> entries;
    while (!list.empty()) {
        const std::string_view chunk = list.substr(0, list.find_first_of(" \t\n,;"));
        const std::string_view entry = chunk.substr(0, chunk.find("\u00a0"));
        list.remove_prefix(std::min(entry.size() + (entry.size() < chunk.size() ? 2 : 1), list.size()));
        if (!trim_cell(entry).empty()) entries.push_back(trim_cell(entry));
    }
    return entries;
}

/// `1.555E+10`, `#NAME?` or `NULL`: what a spreadsheet or a database writes in place of the value that was meant.
bool looks_mangled(std::string_view value) {
    const bool is_exponential = value.find("E+") != std::string_view::npos &&
                                value.find_first_not_of("0123456789.,E+") == std::string_view::npos;
    return is_exponential || value == "NULL" || value == "\\N" || value == "#NAME?" || value == "#N/A" ||
           value == "#VALUE!" || value == "#REF!" || value.starts_with("=\"");
}

bool is_all_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
}

class UsersReader {
public:
    UsersReader(const DecodedText& file, const Sheet& sheet, Directory& directory, Findings& findings)
        : file_(file), sheet_(sheet), directory_(directory), findings_(findings) {}

    Result<> read() {
        auto rows = sheet_.for_each_row(findings_, [this](const CsvRow& row) { return read_row(row); });
        if (!rows) return rows;
        claim_numbers();
        for (const Permission& permission : permissions_) grant(permission);
        if (directory_.accounts().empty())
            findings_.warn(sheet_.header().line, "there is no user, so nobody can register");
        return {};
    }

private:
    /// An entry of `may_register`, which waits until all names are known.
    struct Permission {
        const Account* registrant;
        std::string entry;
    };

    Result<> read_row(const CsvRow& row) {
        UserName name = UserName::split(sheet_.cell(row, Column::username));
        if (const auto fault = fault_in_name(name.user)) return error(row, concat("the username ", *fault));

        const std::string column = canonical_domain(sheet_.cell(row, Column::domain));
        if (name.domain.empty()) name.domain = column;
        if (!column.empty() && column != name.domain) {
            return error(row, "the username names one domain and the domain column another; remove one");
        }
        const auto secret = read_secret(row, name);
        if (!secret) return secret.error();

        const auto domain = name.domain.empty() ? every_domain : directory_.domain_id(name.domain);
        if (!domain) {
            findings_.warn(row.line, "this row's domain is not served (see --domain), so the row is skipped");
            return {};
        }
        warn_of_guesses(row);
        const Account& account = directory_.add(name.user, *domain, *secret, row.line);
        for (const std::string_view entry : entries_of(sheet_.cell(row, Column::may_register))) {
            permissions_.push_back({&account, std::string(entry)});
        }
        if (auto claimed = claim(name.user, *domain, account, NameKind::username); !claimed) return claimed;
        return read_aliases(row, account);
    }

    /// A view that lasts until the next row.
    Result<Secret> read_secret(const CsvRow& row, const UserName& name) {
        const std::string_view password = sheet_.password(row);
        std::uint8_t present = 0;
        hashes_.clear();
        for (std::size_t i = 0; i < hash_kinds.size(); ++i) {
            const std::string_view hex = sheet_.cell(row, hash_column(i));
            if (hex.empty()) continue;
            const std::string_view column = to_string(hash_column(i));
            const auto bytes = from_hex(hex);
            if (!bytes || bytes->size() != hash_kinds[i].size()) {
                return error(row, concat(column, " must be ", std::to_string(hash_kinds[i].size() * 2), " hex digits"));
            }
            if (name.domain.empty()) {
                return error(row, concat(column, " is made for one domain, but the row has none; fill in its domain"));
            }
            if (!password.empty() && !iequals(hex, hash_kinds[i].of(name.user, name.domain, password))) {
                return error(row,
                             concat(column, " is not the hash of this row's password; remove the one that is old"));
            }
            hashes_ += *bytes;
            present |= static_cast<std::uint8_t>(1U << i);
        }

        if (password.empty() && present != 0) return Secret{hashes_, present};
        if (password.empty() && row.cells.size() == 1) {
            return error(row, "this row has one cell, and so no password; does it use the header's delimiter?");
        }
        if (password.empty()) return error(row, "this user has neither a password nor a hash");
        if (const auto fault = fault_in_password(password)) return error(row, concat("the password ", *fault));
        return Secret{password};
    }

    Result<> read_aliases(const CsvRow& row, const Account& account) {
        const auto entries = entries_of(sheet_.cell(row, Column::aliases));
        for (const std::string_view entry : entries) {
            const UserName alias = UserName::split(entry);
            if (const auto fault = fault_in_name(alias.user)) return error(row, concat("an alias ", *fault));
            const auto domain = alias.domain.empty() ? account.domain : directory_.domain_id(alias.domain);
            if (!domain || (account.domain != every_domain && account.domain != *domain)) {
                findings_.warn(row.line, "an alias is skipped, because it is not in a served domain of its user's");
                continue;
            }

            const auto number = bare_number(alias.user);
            if (number && number->starts_with('+') && number->size() <= 4 && entries.size() > 1) {
                findings_.warn(row.line, "spaces split a telephone number into several aliases; write +1-555-0100");
            }
            if (auto claimed = claim(alias.user, *domain, account, NameKind::alias); !claimed) return claimed;
            if (!number || *number == alias.user) continue;
            if (auto claimed = claim(*number, *domain, account, NameKind::alias); !claimed) return claimed;
        }
        return {};
    }

    Result<> claim(std::string_view name, DomainId domain, const Account& account, NameKind kind) {
        const Claim* rival = directory_.claim(name, domain, account, kind);
        if (rival == nullptr) return {};
        const auto noun = [](NameKind each) { return each == NameKind::alias ? "alias" : "user"; };
        return findings_.error(
            account.line, concat("duplicate ", noun(kind), " \"", name, "\": line ", std::to_string(rival->owner->line),
                                 " has the same ", noun(rival->kind),
                                 rival->domain != domain ? " (a row without a domain is in every domain)" : "",
                                 "; remove or rename one"));
    }

    /// Usernames such as `10-1` and `101` differ in SIP, so they are no error. The spelling without separators wins.
    void claim_numbers() {
        for (const Account& account : directory_.accounts()) {
            const auto number = bare_number(account.name());
            if (!number || *number == account.name()) continue;
            if (const Claim* rival = directory_.claim(*number, account.domain, account, NameKind::number)) {
                constexpr std::string_view cause = "two rows hold one telephone number, which reaches only one of them";
                findings_.warn(account.line, cause);
                findings_.warn(rival->owner->line, cause);
            }
        }
    }

    void grant(const Permission& permission) {
        const Account& registrant = *permission.registrant;
        const UserName name = UserName::split(permission.entry);
        bool names_a_user = false;
        for (const std::string& own_domain : directory_.domains(registrant.domain)) {
            const std::string& domain = name.domain.empty() ? own_domain : name.domain;
            const auto id = directory_.domain_id(domain);
            const Account* owner = id ? directory_.owner_of(name.user, *id, true) : nullptr;
            if (owner == nullptr) continue;
            directory_.grant(concat(registrant.name(), "@", own_domain), concat(owner->name(), "@", domain));
            names_a_user = true;
        }
        if (!names_a_user) findings_.warn(registrant.line, "an entry of may_register names no user, and is skipped");
    }

    void warn_of_guesses(const CsvRow& row) {
        const std::string_view password = sheet_.password(row);
        if (trim_cell(password) != password && !row.cells[*sheet_.position(Column::password)].is_quoted) {
            findings_.warn(row.line,
                           "the password starts or ends with a space, which is kept; quote it if that is meant");
        }

        const auto guessed = std::ranges::lower_bound(file_.guessed_lines, row.line);
        const bool is_guessed = guessed != file_.guessed_lines.end() && *guessed <= row.last_line;
        for (const std::string_view value :
             {sheet_.cell(row, Column::username), password, sheet_.cell(row, Column::aliases),
              sheet_.cell(row, Column::may_register)}) {
            if (is_guessed && !is_all_ascii(value)) {
                findings_.warn(row.line,
                               "a name or password is not in UTF-8, and is read as Windows-1252; save the file as "
                               "UTF-8 to be sure of it");
            }
            if (looks_mangled(value)) {
                findings_.warn(row.line,
                               "a name or password looks like a spreadsheet's exponent, formula or error, or a "
                               "database's NULL, and is used as it stands; format the column as text");
            }
        }
    }

    Error error(const CsvRow& row, std::string_view cause) const { return findings_.error(row.line, cause); }

    const DecodedText& file_;
    const Sheet& sheet_;
    Directory& directory_;
    Findings& findings_;
    std::string hashes_;
    std::vector<Permission> permissions_;
};

}  // namespace

Result<> read_users(const DecodedText& file, Directory& directory, Findings& findings) {
    const auto sheet = Sheet::open(file.text, findings);
    if (!sheet) return sheet.error();
    return UsersReader(file, *sheet, directory, findings).read();
}

}  // namespace holdfast::auth
