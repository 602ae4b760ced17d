#include "registrar/auth/passwd.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "common/base/text.hpp"
#include "common/base/text_file.hpp"
#include "registrar/auth/names.hpp"
#include "registrar/auth/secret.hpp"
#include "registrar/auth/sheet.hpp"
#include "registrar/auth/users.hpp"

namespace holdfast::auth {
namespace {

constexpr std::string_view new_file = "username,domain,ha1_md5\n";

/// Copies the text of a sheet, with one user's rows changed.
class PasswordEdit {
public:
    PasswordEdit(std::string_view text, const Sheet& sheet, std::string_view user, std::string_view password)
        : rest_(text), sheet_(sheet), user_(user), password_(password) {}

    Result<ChangedFile> apply(std::span<const std::string> domains, Findings& findings) {
        lacking_ = {domains.begin(), domains.end()};
        file_.added = true;
        extend_header();
        const auto rows = sheet_.for_each_row(findings, [&](const CsvRow& row) -> Result<> {
            change_if_row_of_user(row, findings);
            return {};
        });
        if (!rows) return rows.error();

        file_.bytes += rest_;
        if (!file_.bytes.ends_with('\n')) file_.bytes += '\n';
        for (const std::string& domain : lacking_) file_.bytes += with_hashes({}, domain) + '\n';
        return std::move(file_);
    }

private:
    void extend_header() {
        std::string header(sheet_.header().text);
        const auto require = [&](Column column) {
            if (sheet_.position(column)) return;
            added_columns_.push_back(column);
            header += sheet_.delimiter();
            header += to_string(column);
        };
        require(Column::domain);
        for (std::size_t i = 0; i < hash_kinds.size(); ++i) require(hash_column(i));
        replace(sheet_.header(), header);
    }

    void change_if_row_of_user(const CsvRow& row, const Findings& findings) {
        const UserName name = UserName::split(sheet_.cell(row, Column::username));
        if (name.user != user_) return;
        const std::string domain =
            name.domain.empty() ? canonical_domain(sheet_.cell(row, Column::domain)) : name.domain;

        if (lacking_.erase(domain) > 0) {
            replace(row, with_hashes(row, domain));
            file_.added = false;
        } else if (domain.empty() && !lacking_.empty()) {  // else it is a duplicate, which stays to be reported
            std::string rows;
            std::string names;
            for (const std::string& each : std::exchange(lacking_, {})) {
                rows += concat(rows.empty() ? "" : "\n", with_hashes(row, each));
                names += concat(names.empty() ? "" : ", ", each);
            }
            replace(row, rows);
            file_.added = false;
            file_.notes.push_back(
                findings.at(row.line, concat(user_, " was a user of every served domain, and is now one of ", names,
                                             " alone; name any other with --domain")));
        }
    }

    std::string with_hashes(const CsvRow& row, std::string_view domain) const {
        std::vector<std::string> cells(sheet_.header().cells.size() + added_columns_.size());
        for (std::size_t i = 0; i < std::min(row.cells.size(), sheet_.header().cells.size()); ++i) {
            cells[i] = row.cells[i].text;
        }
        if (row.cells.empty()) cells[position(Column::username)] = cell_for(user_);
        cells[position(Column::domain)] = cell_for(domain);
        for (std::size_t i = 0; i < hash_kinds.size(); ++i) {
            cells[position(hash_column(i))] = hash_kinds[i].of(user_, domain, password_);
        }
        if (const auto column = sheet_.position(Column::password)) cells[*column] = cell_for("");

        std::string text = cells.front();
        for (std::size_t i = 1; i < cells.size(); ++i) text += sheet_.delimiter() + cells[i];
        return text;
    }

    /// In a padded sheet, a bare cell would make the padding part of everybody else's password.
    std::string cell_for(std::string_view value) const {
        const bool is_plain =
            value.find_first_of(concat("\"# ", std::string(1, sheet_.delimiter()))) == std::string_view::npos;
        return is_plain && !sheet_.is_padded() ? std::string(value) : quote_cell(value);
    }

    std::size_t position(Column column) const {
        const auto added = static_cast<std::size_t>(std::ranges::find(added_columns_, column) - added_columns_.begin());
        return sheet_.position(column).value_or(sheet_.header().cells.size() + added);
    }

    void replace(const CsvRow& row, std::string_view text) {
        file_.bytes.append(rest_.data(), row.text.data()).append(text);
        rest_ = {row.text.end(), rest_.end()};
    }

    std::string_view rest_;  ///< what is not yet copied
    const Sheet& sheet_;
    std::string_view user_;
    std::string_view password_;
    std::set<std::string> lacking_;  ///< the domains for which no row is written yet
    std::vector<Column> added_columns_;
    ChangedFile file_;
};

Result<> check_arguments(std::string_view user, std::span<const std::string> domains, std::string_view password) {
    if (const auto fault = fault_in_name(user)) {
        return Error{concat("the username ", *fault, "; give the name alone, and its domain with --domain")};
    }
    if (trim_cell(user) != user || UserName::split(user).user != user) {
        return Error{"the username has a scheme, or a space at one end; give the name alone"};
    }
    if (const auto fault = fault_in_password(password)) return Error{concat("the password ", *fault)};
    if (domains.empty()) return Error{"hashes are made for a domain; name one with --domain"};
    for (const std::string& domain : domains) {
        if (const auto fault = fault_in_name(domain)) return Error{concat("the domain ", *fault)};
    }
    return {};
}

std::vector<std::string> passwords_of_others(std::string_view text, std::string_view user) {
    std::vector<std::string> passwords;
    Findings unreported("");
    const auto sheet = Sheet::open(text, unreported);
    const auto collect = [&](const CsvRow& row) -> Result<> {
        if (UserName::split(sheet->cell(row, Column::username)).user != user)
            passwords.emplace_back(sheet->password(row));
        return {};
    };
    if (!sheet || !sheet->for_each_row(unreported, collect)) passwords.clear();
    return passwords;
}

/// UTF-8, with the old line ends. Excel takes UTF-8 for a code page unless it has a byte-order mark.
std::string encoded_like(std::string_view text, const DecodedText& old) {
    std::string bytes = old.was_plain_utf8 ? "" : "\ufeff";
    for (const char c : text) {
        if (c == '\n' && old.had_crlf) bytes += '\r';
        bytes += c;
    }
    return bytes;
}

}  // namespace

Result<ChangedFile> set_password(std::string_view bytes, std::string_view file_name, std::string_view user,
                                 std::span<const std::string> domains, std::string_view password) {
    if (const auto usable = check_arguments(user, domains, password); !usable) return usable.error();
    const auto old = decode_text(bytes, file_name);
    if (!old) return old.error();
    const std::string_view text = trim_cell(old->text).empty() ? new_file : old->text;

    Findings findings(file_name);
    const auto sheet = Sheet::open(text, findings);
    if (!sheet) return sheet.error();
    auto file = PasswordEdit(text, *sheet, user, password).apply(domains, findings);
    if (!file) return file;

    const bool keeps_passwords = passwords_of_others(file->bytes, user) == passwords_of_others(text, user);
    file->bytes = encoded_like(file->bytes, *old);
    if (!old->guessed_lines.empty()) {
        file->notes.push_back(concat(file_name, ": the file was read as Windows-1252, and is now UTF-8"));
    }
    // The registrar must be able to load the result: the file may have had a fault, or the name may be another's alias.
    if (const auto users = Users::parse(file->bytes, file_name, domains); !users) return users.error();
    // Every row has a say in whether spaces are layout, and this user's may have been the only one against.
    if (!keeps_passwords) {
        return Error{concat(file_name,
                            ": this change would alter how the spaces beside other users' passwords are read; remove "
                            "those spaces, or put the passwords in quotes")};
    }
    return file;
}

}  // namespace holdfast::auth
