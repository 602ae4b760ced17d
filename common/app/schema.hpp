#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/app/assignment.hpp"
#include "common/app/syntax.hpp"

namespace holdfast::app {

struct Setting {
    std::string_view name;
    std::string_view group;
    std::string_view help;
    std::string_view placeholder;
    Form form = Form::text;
    std::string default_text;  ///< empty if the help is to show none

    std::function<Result<>(std::string_view)> take;  ///< sets the field, or adds to a list
    std::function<void()> clear;                     ///< only a list has it

    // Of the assignment in force; empty while the default is.
    std::string label;
    std::vector<std::string> given;

    bool is_list() const { return static_cast<bool>(clear); }
};

/// The settings of a program, or the keys of a table. Each is declared once, with the field that it fills, and that
/// field's value at the time is its default. The fields must outlive the schema.
class Schema {
public:
    using TableReader = std::function<void(const Table&, Faults&)>;

    /// The heading in the help for all that is declared next. A heading may be taken up again.
    void group(std::string_view heading) { group_ = heading; }

    template <typename T>
    Setting& value(std::string_view name, T& field, const Syntax<T>& syntax, std::string_view help = {}) {
        return add(name, syntax, help, syntax.show(field), [&field](T parsed) { field = std::move(parsed); });
    }

    template <typename T>
    Setting& optional(std::string_view name, std::optional<T>& field, const Syntax<T>& syntax,
                      std::string_view help = {}) {
        return add(name, syntax, help, "", [&field](T parsed) { field = std::move(parsed); });
    }

    /// Takes a repeated flag, a TOML array, or values between commas or spaces. What is given twice counts once.
    template <typename T>
    Setting& list(std::string_view name, std::vector<T>& field, const Syntax<T>& syntax, std::string_view help = {}) {
        std::string shown;
        for (const T& item : field) shown += concat(shown.empty() ? "" : ",", syntax.show(item));
        Setting& added = add(name, syntax, help, shown, [&field](T item) { field.push_back(std::move(item)); });
        added.clear = [&field] { field.clear(); };
        return added;
    }

    template <typename T>
    Setting& number(std::string_view name, T& field, std::uint64_t least, std::string_view help,
                    std::uint64_t most = 1'000'000'000) {
        most = std::min(most, static_cast<std::uint64_t>(std::numeric_limits<T>::max()));
        return add(name, syntax::number(least, most), help, std::to_string(field),
                   [&field](std::uint64_t parsed) { field = static_cast<T>(parsed); });
    }

    Setting& seconds(std::string_view name, Duration& field, Duration least, std::string_view help);
    Setting& seconds(std::string_view name, Seconds& field, Seconds least, std::string_view help);
    Setting& toggle(std::string_view name, bool& field, std::string_view help = {});
    Setting& file(std::string_view name, std::string& field, std::string_view help = {});

    /// `read` gets each `[[name]]` of the file, in order.
    void tables(std::string_view name, TableReader read) { table_readers_.emplace(name, std::move(read)); }

    /// Replaces what the setting held. An unknown name or a bad value goes to `faults`.
    void assign(const Assignment& assignment, Faults& faults);
    void assign(const Table& table, Faults& faults) const;
    /// For the schema of one table of the file whose settings are `top`. Whether all its keys were good.
    bool assign_keys(const Table& table, const Schema& top, Faults& faults);

    const std::vector<Setting>& settings() const { return settings_; }
    const Setting* find(std::string_view name) const;
    std::vector<std::string_view> names() const;

    bool is_given(std::string_view name) const;
    /// Starts a message about a setting with the place where it was given, or else with its flag.
    std::string label(std::string_view name) const;

private:
    template <typename T, typename Store>
    Setting& add(std::string_view name, const Syntax<T>& syntax, std::string_view help, std::string default_text,
                 Store store) {
        const auto take = [parse = syntax.parse, store](std::string_view text) -> Result<> {
            auto parsed = parse(text);
            if (!parsed) return parsed.error();
            store(std::move(*parsed));
            return {};
        };
        return settings_.emplace_back(
            Setting{name, group_, help, syntax.placeholder, syntax.form, std::move(default_text), take});
    }

    std::string_view group_;
    std::vector<Setting> settings_;
    std::map<std::string_view, TableReader> table_readers_;
};

}  // namespace holdfast::app
