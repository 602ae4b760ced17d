#include "common/app/schema.hpp"

#include <filesystem>

#include "common/app/quoting.hpp"
#include "common/app/spelling.hpp"
#include "common/base/text.hpp"

namespace holdfast::app {
namespace {

/// Far enough from overflow that a deadline may be made of several.
constexpr Duration longest_setting = std::chrono::years{10};

/// A comma among the options of a URL stays there, unless another URL follows it.
std::vector<std::string> split_list(std::string_view text) {
    std::vector<std::string> items;
    for (char before = ' '; !text.empty();) {
        const std::string_view item = text.substr(0, text.find_first_of(", \t\r\n"));
        const bool continues = before == ',' && !items.empty() && items.back().find('?') != std::string::npos &&
                               item.find(":/") == std::string_view::npos && !item.starts_with("sip");
        if (!item.empty() && continues) items.back() += concat(",", item);
        if (!item.empty() && !continues) items.emplace_back(item);
        if (item.size() == text.size()) break;
        before = text[item.size()];
        text.remove_prefix(item.size() + 1);
    }
    return items;
}

std::vector<std::string> items_of(const Setting& setting, const Written& written, std::string_view folder) {
    if (setting.is_list()) return split_list(written.text);
    if (setting.form == Form::secret) return {written.text};
    if (setting.form != Form::path) return {std::string(trim(written.text))};
    return {written.text.empty() ? "" : (std::filesystem::path(folder) / written.text).string()};
}

void take_written(Setting& setting, const Written& written, std::string_view folder, Faults& faults) {
    if (!written.is_string && setting.form != Form::number && setting.form != Form::toggle) {
        faults.add(written.label, "expected text; put the value in quotes");
        return;
    }
    for (const std::string& item : items_of(setting, written, folder)) {
        const auto is_same = [&](const std::string& earlier) { return iequals(earlier, item); };
        if (setting.is_list() && std::ranges::any_of(setting.given, is_same)) continue;
        setting.given.push_back(item);
        const auto taken = setting.take(item);
        if (taken) continue;
        const std::string shown = setting.form == Form::secret ? "" : " " + in_quotes(without_password(item));
        faults.add(written.label, concat("bad value", shown, "; ", taken.error().message));
    }
}

std::string how_to_write_table(std::string_view name) {
    return concat("start each ", name, " with a line [[", name, "]]");
}

}  // namespace

Setting& Schema::seconds(std::string_view name, Duration& field, Duration least, std::string_view help) {
    return value(name, field, syntax::seconds(least, longest_setting, 1us), help);
}

Setting& Schema::seconds(std::string_view name, Seconds& field, Seconds least, std::string_view help) {
    return add(name, syntax::seconds(least, longest_setting, 1s), help, std::to_string(field.count()),
               [&field](Duration parsed) { field = std::chrono::duration_cast<Seconds>(parsed); });
}

Setting& Schema::toggle(std::string_view name, bool& field, std::string_view help) {
    return value(name, field, syntax::toggle(), help);
}

Setting& Schema::file(std::string_view name, std::string& field, std::string_view help) {
    return value(name, field, syntax::text("FILE", Form::path), help);
}

void Schema::assign(const Assignment& assignment, Faults& faults) {
    const auto setting = std::ranges::find(settings_, assignment.name, &Setting::name);
    if (setting == settings_.end()) {
        if (table_readers_.contains(assignment.name)) {
            if (!assignment.values.empty()) faults.add(assignment.label, how_to_write_table(assignment.name));
            return;
        }
        faults.add(assignment.place, concat("unknown setting ", in_quotes(assignment.name),
                                            did_you_mean(best_guess(assignment.name, names()))));
        return;
    }
    if (assignment.is_array && !setting->is_list()) {
        faults.add(assignment.label, "expected one value, not a list");
        return;
    }
    setting->label = assignment.label;
    setting->given.clear();
    if (setting->is_list()) setting->clear();
    for (const Written& written : assignment.values) take_written(*setting, written, assignment.folder, faults);
}

void Schema::assign(const Table& table, Faults& faults) const {
    const auto reader = table_readers_.find(table.name);
    if (reader == table_readers_.end()) {
        std::vector<std::string_view> known;
        known.reserve(table_readers_.size());
        for (const auto& each : table_readers_) known.push_back(each.first);
        const auto guess = near_miss(table.name, known);
        faults.add(table.place, concat("unknown table ", in_quotes(table.name),
                                       guess ? did_you_mean(guess) : "; settings stand at the top, in no table"));
        return;
    }
    reader->second(table, faults);
}

bool Schema::assign_keys(const Table& table, const Schema& top, Faults& faults) {
    const std::size_t before = faults.count();
    for (const Assignment& key : table.assignments) {
        if (find(key.name) == nullptr && top.find(key.name) != nullptr) {
            faults.add(key.label, concat("here it is part of a [[", table.name, "]]; move it above the first table"));
        } else {
            assign(key, faults);
        }
    }
    return faults.count() == before;
}

const Setting* Schema::find(std::string_view name) const {
    const auto setting = std::ranges::find(settings_, name, &Setting::name);
    return setting == settings_.end() ? nullptr : &*setting;
}

std::vector<std::string_view> Schema::names() const {
    std::vector<std::string_view> all;
    all.reserve(settings_.size());
    for (const Setting& setting : settings_) all.push_back(setting.name);
    return all;
}

bool Schema::is_given(std::string_view name) const {
    const Setting* setting = find(name);
    return setting != nullptr && !setting->label.empty();
}

std::string Schema::label(std::string_view name) const {
    return is_given(name) ? find(name)->label : concat("--", name);
}

}  // namespace holdfast::app
