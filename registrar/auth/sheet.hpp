#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "common/base/result.hpp"
#include "registrar/auth/csv.hpp"
#include "registrar/auth/findings.hpp"

namespace holdfast::auth {

/// The hashes are in the order of `hash_kinds`.
enum class Column : std::uint8_t {
    username,
    domain,
    password,
    aliases,
    may_register,
    ha1_md5,
    ha1_sha256,
    ha1_sha512_256,
    ha1b_md5,
    ha1b_sha256,
    ha1b_sha512_256,
    count,
};

/// As the header spells it.
std::string_view to_string(Column column);

constexpr Column hash_column(std::size_t kind) {
    return static_cast<Column>(static_cast<std::size_t>(Column::ha1_md5) + kind);
}

/// Without the visible and invisible spaces that typing and pasting leave at either end.
std::string_view trim_cell(std::string_view text);

/// Which ends of a cell have a space.
struct Padding {
    bool before = false;
    bool after = false;

    bool operator==(const Padding&) const = default;
};

/// The users file as a table: where its header is, what separates its cells, and which column holds what.
class Sheet {
public:
    /// `text` is decoded, and outlives the sheet.
    static Result<Sheet> open(std::string_view text, Findings& findings);

    /// Visits the rows below the header, but for empty rows, comments and repeated headers. Stops at the first error.
    Result<> for_each_row(Findings& findings, const std::function<Result<>(const CsvRow&)>& visit) const;

    /// Trimmed; empty if the row or the header lacks it.
    std::string_view cell(const CsvRow& row, Column column) const;
    /// As typed, but for the padding that the whole column shares. Empty if it is blank.
    std::string_view password(const CsvRow& row) const;

    const CsvRow& header() const { return header_; }
    char delimiter() const { return body_.delimiter(); }
    std::optional<std::size_t> position(Column column) const { return positions_[static_cast<std::size_t>(column)]; }
    /// Whether the header and every row have spaces beside the password, which so are layout. Quoted cells have no say.
    bool is_padded() const { return password_padding_ != Padding{}; }

private:
    Sheet(CsvRow header, CsvReader body);

    static std::optional<Sheet> find_header(std::string_view text);
    const CsvCell* find_cell(const CsvRow& row, Column column) const;
    Result<> place_columns(Findings& findings);
    void warn_of_rows_above(std::string_view text, Findings& findings) const;
    void find_password_padding(Findings& findings);
    bool is_comment(const CsvRow& row) const;
    Result<> check_repeated_header(const CsvRow& row, const Findings& findings) const;
    Result<> check_width(const CsvRow& row, Findings& findings) const;

    CsvRow header_;
    CsvReader body_;
    std::array<std::optional<std::size_t>, static_cast<std::size_t>(Column::count)> positions_;
    Padding password_padding_;
};

}  // namespace holdfast::auth
