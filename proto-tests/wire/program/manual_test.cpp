#include <algorithm>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/text.hpp"
#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

struct HelpEntry {
    std::string group;
    std::string flag;  ///< `listen URL ...`
    std::string description;
    std::string program;
};

std::vector<HelpEntry> entries_in_help(const std::string& path, const std::string& program) {
    std::vector<HelpEntry> entries;
    std::string group;
    for (const std::string& line : lines_with(run({path, "--help"}).out, "")) {
        if (line == "Example:") break;
        if (line.ends_with(':') && !line.starts_with(' ')) group = line.substr(0, line.size() - 1);
        if (group.empty() || group == "Options" || !line.starts_with(' ')) continue;
        const std::size_t gap = line.starts_with("  --") ? std::min(line.find("  ", 2), line.size()) : 0;
        if (gap > 0) entries.push_back({group, line.substr(4, gap - 4), "", program});
        std::string& description = entries.back().description;
        description += concat(description.empty() ? "" : " ", trim(std::string_view(line).substr(gap)));
    }
    return entries;
}

/// What both programs say in the same words is listed once.
std::vector<HelpEntry> entries_of_both() {
    std::vector<HelpEntry> entries = entries_in_help(edge_program(), "edge");
    auto place = entries.begin();
    for (const HelpEntry& entry : entries_in_help(registrar_program(), "registrar")) {
        const auto same = std::ranges::find_if(entries, [&](const HelpEntry& other) {
            return other.flag == entry.flag && other.description == entry.description;
        });
        if (same != entries.end()) same->program = "both";
        place = (same != entries.end() ? same : entries.insert(place, entry)) + 1;
    }
    return entries;
}

std::string table_row(const HelpEntry& entry) {
    constexpr std::string_view opening = " (default: ";
    const std::size_t end = entry.description.rfind(opening);
    std::string by_default;
    if (end != std::string::npos) {
        by_default = entry.description.substr(end + opening.size());
        by_default.pop_back();
    }
    return concat("| `", entry.flag, "` | ", entry.program, " | ", by_default, " | ", entry.description.substr(0, end),
                  " |\n");
}

std::string tables_of(const std::vector<HelpEntry>& entries) {
    std::string text;
    for (const HelpEntry& first : entries) {
        const std::string heading = concat("\n### ", first.group, "\n\n");
        if (text.find(heading) != std::string::npos) continue;
        text += heading + "| Setting | Program | Default | Meaning |\n|---|---|---|---|\n";
        for (const HelpEntry& entry : entries) {
            if (entry.group == first.group) text += table_row(entry);
        }
    }
    return text;
}

TEST(Manual, ListsEverySettingAsTheHelpDoes) {
    const std::string page = SOURCE_DIR "/docs/settings.md";
    const std::string text = contents_of(page);
    const std::string right = text.substr(0, text.find("\n### ")) + tables_of(entries_of_both());
    ASSERT_THAT(right, HasSubstr("| `flow-timer S` | both | 120 | "));

    if (text == right) return;
    const std::string draft = BUILD_DIR "/settings.md";
    std::ofstream(draft) << right;
    FAIL() << "The settings have changed. To bring the manual in step:\n    cp " << draft << " " << page;
}

}  // namespace
}  // namespace holdfast::test
