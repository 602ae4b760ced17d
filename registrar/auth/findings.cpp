#include "registrar/auth/findings.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::auth {

std::string Findings::at(std::size_t line, std::string_view cause) const {
    return concat(file_name_, ":", std::to_string(line), ": ", cause);
}

void Findings::warn(std::size_t line, std::string_view cause) {
    constexpr std::size_t max_lines_named = 10;
    const auto warning = std::ranges::find(warnings_, cause, &Warning::cause);
    if (warning == warnings_.end()) {
        warnings_.push_back({cause, {line}});
    } else if (warning->first_lines.size() == max_lines_named) {
        ++warning->more_lines;
    } else if (warning->first_lines.back() != line) {
        warning->first_lines.push_back(line);
    }
}

std::vector<std::string> Findings::warnings() const {
    std::vector<std::string> texts;
    for (const auto& [cause, lines, more_lines] : warnings_) {
        std::string& text = texts.emplace_back(at(lines.front(), cause));
        if (lines.size() == 1) continue;
        text += lines.size() == 2 ? " (also line " : " (also lines ";
        for (std::size_t i = 1; i < lines.size(); ++i) text += concat(i > 1 ? ", " : "", std::to_string(lines[i]));
        text += more_lines > 0 ? concat(" and ", std::to_string(more_lines), " more)") : ")";
    }
    return texts;
}

}  // namespace holdfast::auth
