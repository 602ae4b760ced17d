#include "common/app/config_file.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include <fmt/format.h>
#include <toml++/toml.h>

#include "common/base/text.hpp"
#include "common/base/text_file.hpp"

namespace holdfast::app {
namespace {

using KeyAndNode = std::pair<const toml::key*, const toml::node*>;

/// toml++ sorts a table by key.
std::vector<KeyAndNode> in_file_order(const toml::table& table) {
    std::vector<KeyAndNode> entries;
    for (const auto& [key, node] : table) entries.emplace_back(&key, &node);
    std::ranges::sort(entries, {}, [](const KeyAndNode& entry) {
        return std::pair(entry.first->source().begin.line, entry.first->source().begin.column);
    });
    return entries;
}

std::string_view line_of(std::string_view text, std::size_t number) {
    for (; number > 1; --number) take_until(text, '\n');
    return take_until(text, '\n');
}

/// What to say of a line that is not TOML. The parser's own words may quote a password, and seldom name the cure.
std::string explain_syntax_error(std::string_view line, std::string_view parsers_words) {
    const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
    if (parsers_words.find("cannot redefine") != std::string_view::npos) {
        return "this name was given before; give it once, and several values as [\"a\", \"b\"]";
    }
    if (has("“") || has("”") || has("„") || has("‘") || has("’")) return "curly quotes are not TOML; write \" instead";
    if (has("\u00a0")) return "a no-break space is not TOML; write an ordinary space instead";
    if (parsers_words.find("escape sequence") != std::string_view::npos) {
        return "a backslash starts an escape between double quotes; put the value in single quotes";
    }
    if (has("=") && !has("\"") && !has("'")) return "expected name = value, with text in quotes and numbers plain";
    return std::string(parsers_words.substr(0, parsers_words.find(", saw ")));
}

class TomlReader {
public:
    TomlReader(const std::string& path, const DecodedText& decoded)
        : path_(path), folder_(std::filesystem::path(path).parent_path()), decoded_(decoded) {}

    Result<ConfigFile> read(const toml::table& root) {
        for (const auto& [key, node] : in_file_order(root)) {
            if (node->is_array_of_tables()) {
                for (const toml::node& each : *node->as_array()) add_table(*key, *each.as_table());
            } else if (node->is_table()) {
                add_table(*key, *node->as_table());
            } else {
                file_.assignments.push_back(assignment_of(*key, *node));
            }
        }
        if (faults_.any()) return faults_.error();
        return std::move(file_);
    }

private:
    std::string place_of(const toml::source_region& source) const {
        return concat(path_, ":", std::to_string(source.begin.line));
    }

    void add_table(const toml::key& name, const toml::table& entries) {
        Table table{std::string(name.str()), place_of(entries.source())};
        for (const auto& [key, node] : in_file_order(entries)) table.assignments.push_back(assignment_of(*key, *node));
        file_.tables.push_back(std::move(table));
    }

    Assignment assignment_of(const toml::key& key, const toml::node& node) {
        const std::string place = place_of(key.source());
        Assignment assignment{std::string(key.str()), concat(place, ": ", key.str()), {}, place, folder_,
                              node.is_array()};
        if (node.is_array()) {
            for (const toml::node& each : *node.as_array()) assignment.values.push_back(written_of(key, each));
        } else {
            assignment.values.push_back(written_of(key, node));
        }
        return assignment;
    }

    Written written_of(const toml::key& key, const toml::node& node) {
        Written written{.label = concat(place_of(node.source()), ": ", key.str()), .is_string = node.is_string()};
        if (const auto* text = node.as_string()) {
            written.text = text->get();
            if (is_guessed(node.source(), written.text)) {
                file_.warnings.push_back(written.label +
                                         ": not UTF-8, so read as Windows-1252; save the file as UTF-8 to be sure");
            }
        } else if (const auto* integer = node.as_integer()) {
            written.text = std::to_string(integer->get());
        } else if (const auto* decimal = node.as_floating_point()) {
            written.text = fmt::format("{}", decimal->get());
        } else if (const auto* boolean = node.as_boolean()) {
            written.text = boolean->get() ? "true" : "false";
        } else {
            faults_.add(written.label, "expected text in quotes, a number, true or false");
        }
        return written;
    }

    /// A comment in a legacy code page harms nothing, but a value may not be what its writer saw.
    bool is_guessed(const toml::source_region& source, std::string_view value) const {
        return std::ranges::any_of(value, [](char c) { return static_cast<unsigned char>(c) >= 0x80; }) &&
               std::ranges::any_of(decoded_.guessed_lines, [&](std::size_t line) {
                   return line >= source.begin.line && line <= source.end.line;
               });
    }

    const std::string& path_;
    std::string folder_;
    const DecodedText& decoded_;
    ConfigFile file_;
    Faults faults_;
};

}  // namespace

Result<ConfigFile> parse_config_file(std::string_view bytes, const std::string& path) {
    const auto decoded = decode_text(bytes, path);
    if (!decoded) return decoded.error();
    try {
        return TomlReader(path, *decoded).read(toml::parse(decoded->text));
    } catch (const toml::parse_error& error) {
        const std::size_t line = error.source().begin.line;
        return Error{concat(path, ":", std::to_string(line), ": ",
                            explain_syntax_error(line_of(decoded->text, line), error.description()))};
    }
}

}  // namespace holdfast::app
