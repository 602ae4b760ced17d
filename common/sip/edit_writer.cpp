#include <algorithm>
#include <functional>
#include <memory>
#include <ranges>
#include <span>
#include <utility>

#include "common/base/text.hpp"
#include "common/sip/edit.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/output.hpp"

namespace holdfast::sip {

/// Writes a message with an Edit's changes, in one pass over its fields.
class EditWriter {
public:
    EditWriter(const Edit& edit, const Message& message)
        : edit_(edit), message_(message), replacements_(edit.replacements_), pops_(edit.pops_) {
        for (const HeaderSet names : {edit.added_, edit.removed_, edit.popped_}) touched_.add(names);
        if (message.source()) touched_.add(Header::via);
        if (!keeps_content_length()) touched_.add(Header::content_length);
    }

    std::string run() {
        const std::size_t status_size = edit_.status_ ? reason_phrase(*edit_.status_).size() + 1 : 0;
        out_.reserve(message_.bytes().size() + edit_.text_.size() + status_size + Via::max_stamp_size +
                     output::max_framing_size);
        write_start_line();
        write_fields();
        if (keeps_content_length()) {
            append_all(out_, {grammar::crlf, message_.body()});
        } else {
            output::append_body(out_, message_.body());
        }
        return std::move(out_);
    }

private:
    using Place = Edit::Place;

    std::string_view text(Edit::Slice slice) const { return {edit_.text_.data() + slice.offset, slice.size}; }

    /// A damaged message's may be wrong.
    bool keeps_content_length() const { return message_.has(Header::content_length) && !message_.defect(); }

    void write_start_line() {
        if (message_.is_request() && edit_.request_uri_) {
            output::append_request_line(out_, message_.method_name(), text(*edit_.request_uri_));
        } else if (!message_.is_request() && edit_.status_) {
            output::append_status_line(out_, *edit_.status_, reason_phrase(*edit_.status_));
        } else {
            append_all(out_, {message_.start_line(), grammar::crlf});
        }
    }

    /// Fields of a new name go near the top if pushed (RFC 3261 §7.3.1), but leave the leading Vias together.
    void write_fields() {
        const auto is_new = [&](Header name) { return !message_.has(name); };
        const std::span<const Field> fields = message_.fields();
        const auto after_vias =
            std::ranges::find_if(fields, [](const Field& each) { return each.name != Header::via; });
        write_pushed([&](Header name) { return name == Header::via && is_new(name); });
        write_each({fields.begin(), after_vias});
        write_pushed([&](Header name) { return name != Header::via && is_new(name); });
        write_each({after_vias, fields.end()});
        write_added(Place::instead, is_new);
        write_added(Place::below, is_new);
    }

    /// Neighbours that do not change are copied together.
    void write_each(std::span<const Field> fields) {
        for (auto field = fields.begin(); field != fields.end();) {
            const char* const start = field->line.data();
            const char* end = start;
            for (; field != fields.end() && field->line.data() == end && is_untouched(*field); ++field) {
                end = grammar::end_of(field->line);
            }
            if (end != start) {
                out_ += grammar::between(start, end);
            } else {
                write_with_additions(*field++);
            }
        }
    }

    bool is_untouched(const Field& field) const {
        return !touched_.contains(field.name) && field.line.ends_with('\n') &&
               (replacements_.empty() ||
                !std::less<>{}(replacements_.front().part.data(), grammar::end_of(field.line)));
    }

    bool is_last_of_its_name(const Field& field) const {
        const std::span<const Field> below{&field + 1, std::to_address(message_.fields().end())};
        return std::ranges::find(below, field.name, &Field::name) == below.end();
    }

    void write_with_additions(const Field& field) {
        const auto is_same = [&](Header name) { return name == field.name; };
        const bool has_additions = edit_.added_.contains(field.name);
        if (has_additions && !begun_.contains(field.name)) {
            begun_.add(field.name);
            write_pushed(is_same);
            write_added(Place::instead, is_same);
        }
        write_own(field);
        if (has_additions && is_last_of_its_name(field)) write_added(Place::below, is_same);
    }

    /// The last to be pushed comes first.
    template <typename Predicate>
    void write_pushed(Predicate is_due) {
        for (const auto& each : std::views::reverse(edit_.additions_)) {
            if (each.place == Place::above && is_due(each.name)) out_ += text(each.line);
        }
    }

    template <typename Predicate>
    void write_added(Place place, Predicate is_due) {
        for (const Edit::Addition& each : edit_.additions_) {
            if (each.place == place && is_due(each.name)) out_ += text(each.line);
        }
    }

    void write_own(const Field& field) {
        if (field.name == Header::content_length) {
            if (keeps_content_length()) output::append_field(out_, field);
            return;
        }
        const bool is_popped = pops_[field.name] > 0;
        const std::string_view kept = is_popped ? pop_values(field) : field.value;
        if ((is_popped && kept.empty()) || is_removed(field)) return;

        const char* next = field.line.data();
        const Via& via = message_.via();
        const bool is_stamped = !is_popped && message_.source() && via.text.data() == field.value.data();
        if (is_popped || is_stamped) {
            out_ += grammar::between(next, field.value.data());
            if (is_stamped) via.append_stamped(out_, *message_.source());
            next = is_stamped ? grammar::end_of(via.text) : kept.data();
        }
        while (const auto* replacement = first_replacement(next, grammar::end_of(field.value))) {
            out_.append(grammar::between(next, replacement->part.data())).append(text(replacement->text));
            next = grammar::end_of(replacement->part);
            replacements_ = replacements_.subspan(1);
        }
        output::append_rest_of_field(out_, field, next);
    }

    /// Returns the values that are left. Empty ones do not count, as they do not for Message::values.
    std::string_view pop_values(const Field& field) {
        static constexpr grammar::CharSet gap = grammar::blanks.with(",\r\n");
        std::string_view list = field.value;
        for (gap.take(list); !list.empty() && pops_[field.name] > 0; gap.take(list)) {
            take_value(list);
            --pops_[field.name];
        }
        return list;
    }

    bool is_removed(const Field& field) {
        return edit_.removed_.contains(field.name) ||
               first_replacement(field.line.data(), field.line.data()) != nullptr;
    }

    /// The next replacement, if it starts from `first` to `last`. Earlier ones lie in what was removed, and are
    /// dropped.
    const Edit::Replacement* first_replacement(const char* first, const char* last) {
        constexpr std::less<> precedes;
        while (!replacements_.empty() && precedes(replacements_.front().part.data(), first)) {
            replacements_ = replacements_.subspan(1);
        }
        if (replacements_.empty() || precedes(last, replacements_.front().part.data())) return nullptr;
        return &replacements_.front();
    }

    const Edit& edit_;
    const Message& message_;
    std::span<const Edit::Replacement> replacements_;  ///< those still to be made
    PerHeader<std::uint32_t> pops_;                    ///< those still to be made
    HeaderSet touched_;
    HeaderSet begun_;
    std::string out_;
};

std::string Edit::apply(const Message& message) const { return EditWriter{*this, message}.run(); }

}  // namespace holdfast::sip
