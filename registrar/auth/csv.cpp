#include "registrar/auth/csv.hpp"

#include <algorithm>

namespace holdfast::auth {

CsvReader::CsvReader(std::string_view text, char delimiter, std::size_t first_line)
    : rest_(text), delimiter_(delimiter), line_(first_line) {}

CsvStatus CsvReader::read(CsvRow& row) {
    if (rest_.empty()) return CsvStatus::end;
    const char* start = rest_.data();
    row.line = line_;
    row.cells.clear();
    while (true) {
        const CsvStatus status = read_cell(row.cells.emplace_back());
        if (status != CsvStatus::row) return status;
        if (!rest_.starts_with(delimiter_)) break;
        rest_.remove_prefix(1);
    }
    row.text = {start, rest_.data()};
    row.last_line = line_++;
    if (!rest_.empty()) rest_.remove_prefix(1);
    return CsvStatus::row;
}

CsvStatus CsvReader::read_cell(CsvCell& cell) {
    std::size_t end = skip_blanks(0);
    if (end < rest_.size() && rest_[end] == '"') return read_quoted(cell, end);
    while (!ends_cell(end)) ++end;
    cell.text = rest_.substr(0, end);
    cell.value = cell.text;
    rest_.remove_prefix(end);
    return CsvStatus::row;
}

CsvStatus CsvReader::read_quoted(CsvCell& cell, std::size_t opening_quote) {
    std::size_t next = opening_quote + 1;
    while (true) {
        const std::size_t quote = rest_.find('"', next);
        if (quote == std::string_view::npos) return CsvStatus::unclosed_quote;
        cell.value += rest_.substr(next, quote - next);
        next = quote + 1;
        if (!rest_.substr(next).starts_with('"')) break;
        cell.value += rest_[next++];
    }
    const std::size_t end = skip_blanks(next);
    if (!ends_cell(end)) return CsvStatus::text_after_quote;
    cell.text = rest_.substr(0, end);
    cell.is_quoted = true;
    line_ += static_cast<std::size_t>(std::ranges::count(cell.value, '\n'));
    rest_.remove_prefix(end);
    return CsvStatus::row;
}

std::size_t CsvReader::skip_blanks(std::size_t from) const {
    while (!ends_cell(from) && (rest_[from] == ' ' || rest_[from] == '\t')) ++from;
    return from;
}

bool CsvReader::ends_cell(std::size_t at) const {
    return at == rest_.size() || rest_[at] == delimiter_ || rest_[at] == '\n';
}

std::string quote_cell(std::string_view value) {
    std::string cell = "\"";
    for (const char c : value) cell.append(c == '"' ? 2 : 1, c);
    return cell + '"';
}

}  // namespace holdfast::auth
