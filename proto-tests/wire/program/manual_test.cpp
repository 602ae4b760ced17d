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

constexpr std::string_view default_opening = " (default: ";

std::string default_of(const HelpEntry& entry) {
    const std::size_t opening = entry.description.rfind(default_opening);
    if (opening == std::string::npos) return {};
    const std::size_t start = opening + default_opening.size();
    return entry.description.substr(start, entry.description.size() - start - 1);
}

std::string table_row(const HelpEntry& entry) {
    const std::size_t end = entry.description.rfind(default_opening);
    return concat("| `", entry.flag, "` | ", entry.program, " | ", default_of(entry), " | ",
                  entry.description.substr(0, end), " |\n");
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

TEST(Manual, GivesEveryLimitWithItsDefault) {
    const std::string text = contents_of(SOURCE_DIR "/docs/security.md");
    std::size_t limits = 0;
    for (const HelpEntry& entry : entries_of_both()) {
        const std::string name = concat("`", entry.flag.substr(0, entry.flag.find(' ')), "`");
        if (entry.group != "Limits" && text.find(name + " = ") == std::string::npos) continue;
        ++limits;
        const std::string value = default_of(entry);
        const std::string said = value.empty() ? name : concat(name, " = ", value);
        EXPECT_TRUE(text.find(said + ",") != std::string::npos || text.find(said + " ") != std::string::npos) << said;
    }
    EXPECT_GT(limits, 20U);
}

}  // namespace
}  // namespace holdfast::test
