#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::auth {

struct CsvCell {
    std::string_view text;  ///< as written, between its delimiters
    std::string value;      ///< the same, or what its quotes hold
    bool is_quoted = false;
};

struct CsvRow {
    std::string_view text;  ///< as written, without its last line end
    std::size_t line = 0;
    std::size_t last_line = 0;  ///< later than `line` if a quoted cell holds a line break
    std::vector<CsvCell> cells;
};

enum class CsvStatus { row, end, unclosed_quote, text_after_quote };

/// Reads the rows of RFC 4180 from text whose lines end in LF. A quote counts only at the start of a cell, and spaces
/// may stand around a quoted cell.
class CsvReader {
public:
    CsvReader(std::string_view text, char delimiter, std::size_t first_line);

    /// After a fault, `row.line` is where the row starts.
    CsvStatus read(CsvRow& row);

    char delimiter() const { return delimiter_; }

private:
    CsvStatus read_cell(CsvCell& cell);
    CsvStatus read_quoted(CsvCell& cell, std::size_t opening_quote);
    std::size_t skip_blanks(std::size_t from) const;
    bool ends_cell(std::size_t at) const;

    std::string_view rest_;
    char delimiter_;
    std::size_t line_;
};

/// `value` in quotes, as a cell that reads back the same.
std::string quote_cell(std::string_view value);

}  // namespace holdfast::auth
