#include "registrar/auth/sheet.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "common/base/text.hpp"

namespace holdfast::auth {
namespace {

constexpr std::array<std::string_view, static_cast<std::size_t>(Column::count)> column_names{
    "username",   "domain",         "password", "aliases",     "may_register",   "ha1_md5",
    "ha1_sha256", "ha1_sha512_256", "ha1b_md5", "ha1b_sha256", "ha1b_sha512_256"};

constexpr std::size_t max_lines_above_header = 1000;

/// `User Name` and `username` are one heading, as are `HA1 SHA-512/256` and `ha1_sha512_256`.
std::string heading_key(std::string_view heading) {
    std::string key = to_lower(trim_cell(heading));
    for (std::size_t at = 0; (at = key.find("\u00a0", at)) != std::string::npos;) key.erase(at, 2);
    std::erase_if(key, [](char c) { return std::string_view(" \n_-/").find(c) != std::string_view::npos; });
    return key;
}

std::optional<Column> column_headed(const CsvCell& cell) {
    static const auto keys = [] {
        std::array<std::string, column_names.size()> all;
        std::ranges::transform(column_names, all.begin(), heading_key);
        return all;
    }();
    const auto* key = std::ranges::find(keys, heading_key(cell.value));
    if (key == keys.end()) return std::nullopt;
    return static_cast<Column>(key - keys.begin());
}

bool is_header(const CsvRow& row) {
    const auto heads_names = [](const CsvCell& cell) { return column_headed(cell) == Column::username; };
    const auto heads_secrets = [](const CsvCell& cell) {
        const auto column = column_headed(cell);
        return column == Column::password || column >= Column::ha1_md5;
    };
    return std::ranges::any_of(row.cells, heads_names) && std::ranges::any_of(row.cells, heads_secrets);
}

bool is_blank(const CsvCell& cell) { return trim_cell(cell.value).empty(); }

Padding padding_of(const CsvCell& cell) { return {cell.text.starts_with(' '), cell.text.ends_with(' ')}; }

/// Excel's `sep=;` on the first line names the delimiter.
std::string_view possible_delimiters(std::string_view text) {
    if (text.starts_with('"')) text.remove_prefix(1);
    const bool is_declared = text.size() > 4 && iequals(text.substr(0, 4), "sep=") && text[4] != '\n' && text[4] != '"';
    return is_declared ? text.substr(4, 1) : ",;\t|";
}

std::string_view fault_text(CsvStatus status) {
    return status == CsvStatus::unclosed_quote
               ? "a quote opens in this row and never closes; put a value that starts with a quote in quotes, and "
                 "double each quote inside"
               : "text follows the closing quote of a cell in this row; put the whole value in quotes, and double each "
                 "quote inside";
}

}  // namespace

std::string_view to_string(Column column) { return column_names[static_cast<std::size_t>(column)]; }

std::string_view trim_cell(std::string_view text) {
    constexpr std::array<std::string_view, 7> wide_spaces{"\u00a0", "\u200b", "\u200e", "\u202f",
                                                          "\u2060", "\u3000", "\ufeff"};
    const auto is_ascii = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
    for (std::size_t size = 0; size != text.size();) {
        text = trim(text);
        size = text.size();
        if (text.empty() || (is_ascii(text.front()) && is_ascii(text.back()))) break;
        for (const std::string_view space : wide_spaces) {
            if (text.starts_with(space)) text.remove_prefix(space.size());
            if (text.ends_with(space)) text.remove_suffix(space.size());
        }
    }
    return text;
}

Sheet::Sheet(CsvRow header, CsvReader body) : header_(std::move(header)), body_(body) {}

Result<Sheet> Sheet::open(std::string_view text, Findings& findings) {
    if (trim_cell(text).empty()) {
        return findings.error(1, "the file is empty; it needs at least a header row, such as username,password");
    }
    auto sheet = find_header(text);
    if (!sheet) {
        return findings.error(1,
                              "there is no header row; it must name the column username, and password or a hash such "
                              "as ha1_md5, separated by commas, semicolons or tabs");
    }
    if (const auto placed = sheet->place_columns(findings); !placed) return placed.error();
    sheet->warn_of_rows_above(text, findings);
    sheet->find_password_padding(findings);
    return std::move(*sheet);
}

/// Each line is tried afresh, so that a stray quote in a title hides nothing.
std::optional<Sheet> Sheet::find_header(std::string_view text) {
    const std::string_view delimiters = possible_delimiters(text);
    CsvRow row;
    for (std::size_t line = 1; line <= max_lines_above_header && !text.empty(); ++line, take_until(text, '\n')) {
        for (const char delimiter : delimiters) {
            CsvReader reader(text, delimiter, line);
            if (reader.read(row) == CsvStatus::row && is_header(row)) return Sheet(std::move(row), reader);
        }
    }
    return std::nullopt;
}

Result<> Sheet::place_columns(Findings& findings) {
    for (std::size_t i = 0; i < header_.cells.size(); ++i) {
        const auto column = column_headed(header_.cells[i]);
        if (!column) continue;
        if (position(*column)) {
            return findings.error(header_.line, concat("two columns are named ", to_string(*column), "; remove one"));
        }
        positions_[static_cast<std::size_t>(*column)] = i;
    }
    for (const CsvCell& cell : header_.cells) {
        const std::string key = heading_key(cell.value);
        if ((key == "alias" && !position(Column::aliases)) ||
            ((key == "domains" || key == "realm") && !position(Column::domain))) {
            findings.warn(header_.line,
                          "a column named alias, domains or realm is ignored; we read aliases and domain");
        }
    }
    return {};
}

/// Sorting a spreadsheet can move the header down among the users.
void Sheet::warn_of_rows_above(std::string_view text, Findings& findings) const {
    CsvRow row;
    for (std::size_t line = 1; line < header_.line; ++line) {
        CsvReader reader(take_until(text, '\n'), delimiter(), line);
        if (reader.read(row) != CsvStatus::row || is_comment(row)) continue;
        if (!cell(row, Column::username).empty() && std::ranges::count_if(row.cells, std::not_fn(is_blank)) > 1) {
            findings.warn(line, "this row is above the header, so it is taken for a title and not for a user");
        }
    }
}

/// `bob, secret` under `username, password` means no space in the password. One row in another style ends that reading.
void Sheet::find_password_padding(Findings& findings) {
    const Padding of_names = padding_of(*find_cell(header_, Column::username));
    Padding shared{true, true};
    const auto narrow = [&](const CsvRow& row) -> Result<> {
        const CsvCell* name = find_cell(row, Column::username);
        if (name != nullptr && !name->is_quoted && padding_of(*name) != of_names) shared = {};
        const CsvCell* password = find_cell(row, Column::password);
        if (password != nullptr && (!password->is_quoted || &row == &header_)) {
            shared.before = shared.before && padding_of(*password).before;
            shared.after = shared.after && padding_of(*password).after;
        }
        return shared.before || shared.after ? Result<>{} : Error{};
    };
    Findings unreported("");
    if (!position(Column::password) || !narrow(header_) || !for_each_row(unreported, narrow)) return;
    password_padding_ = shared;
    findings.warn(header_.line,
                  "the header and every row have spaces beside the password, so they are taken for layout; put a "
                  "password in quotes to keep its spaces");
}

Result<> Sheet::for_each_row(Findings& findings, const std::function<Result<>(const CsvRow&)>& visit) const {
    CsvReader reader = body_;
    CsvRow row;
    for (CsvStatus status = reader.read(row); status != CsvStatus::end; status = reader.read(row)) {
        if (status != CsvStatus::row) return findings.error(row.line, fault_text(status));
        if (std::ranges::all_of(row.cells, is_blank)) continue;
        if (is_comment(row)) {
            if (row.cells.size() > 1) findings.warn(row.line, "this row starts with # and is taken for a comment");
            continue;
        }
        if (icontains(row.text, "name") && is_header(row)) {
            if (auto same = check_repeated_header(row, findings); !same) return same;
            continue;
        }
        if (auto fits = check_width(row, findings); !fits) return fits;
        if (auto visited = visit(row); !visited) return visited;
    }
    return {};
}

/// In another first column, such as the password, a # may be data.
bool Sheet::is_comment(const CsvRow& row) const {
    return trim(row.text).starts_with('#') &&
           (position(Column::username) == 0 || position(Column::domain) == 0 || cell(row, Column::username).empty());
}

/// Joining two exports repeats the header.
Result<> Sheet::check_repeated_header(const CsvRow& row, const Findings& findings) const {
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
        const auto column = column_headed(row.cells[i]);
        if (column == (i < header_.cells.size() ? column_headed(header_.cells[i]) : std::nullopt)) continue;
        return findings.error(row.line, concat("this second header differs from the one on line ",
                                               std::to_string(header_.line), "; give all rows the same columns"));
    }
    return {};
}

/// A delimiter in an unquoted password moves the rest of it into the next column.
Result<> Sheet::check_width(const CsvRow& row, Findings& findings) const {
    for (std::size_t i = header_.cells.size(); i < row.cells.size(); ++i) {
        if (is_blank(row.cells[i])) continue;
        return findings.error(row.line,
                              concat("this row has more cells than the header on line ", std::to_string(header_.line),
                                     "; put a value that holds the delimiter in quotes"));
    }
    const std::size_t next = position(Column::password).value_or(row.cells.size()) + 1;
    if (next < row.cells.size() && !is_blank(row.cells[next]) && is_blank(header_.cells[next])) {
        findings.warn(row.line,
                      "the cell after the password has no heading and is ignored; if it is part of the password, put "
                      "that in quotes");
    }
    return {};
}

const CsvCell* Sheet::find_cell(const CsvRow& row, Column column) const {
    const auto index = position(column);
    return index && *index < row.cells.size() ? &row.cells[*index] : nullptr;
}

std::string_view Sheet::cell(const CsvRow& row, Column column) const {
    const CsvCell* found = find_cell(row, column);
    if (found == nullptr) return {};
    const std::string_view value = trim_cell(found->value);
    // ="007" is how an export keeps a spreadsheet from dropping the zeros.
    const bool is_formula = value.size() >= 3 && value.starts_with("=\"") && value.ends_with('"');
    return is_formula ? value.substr(2, value.size() - 3) : value;
}

std::string_view Sheet::password(const CsvRow& row) const {
    const CsvCell* found = find_cell(row, Column::password);
    if (found == nullptr || is_blank(*found)) return {};
    std::string_view value = found->value;
    if (found->is_quoted) return value;
    if (password_padding_.before) value.remove_prefix(value.find_first_not_of(' '));
    if (password_padding_.after) value = value.substr(0, value.find_last_not_of(' ') + 1);
    return value;
}

}  // namespace holdfast::auth
