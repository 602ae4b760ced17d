#include "common/sip/edit.hpp"

#include <algorithm>
#include <functional>

#include "common/sip/output.hpp"

namespace holdfast::sip {

template <typename Predicate>
void Edit::undo_additions(Header name, Predicate is_undone) {
    if (!added_.contains(name)) return;
    const auto undone = std::ranges::remove_if(
        additions_, [&](const Addition& each) { return each.name == name && is_undone(each.place); });
    additions_.erase(undone.begin(), undone.end());
}

void Edit::set_request_uri(std::string_view uri) {
    const std::size_t offset = start_slice();
    text_ += uri;
    request_uri_ = slice_from(offset);
}

void Edit::set_status(int status) { status_ = status; }

void Edit::push(Header name, std::string_view value) { add(name, Place::above, value); }

void Edit::append(Header name, std::string_view value) { add(name, Place::below, value); }

void Edit::set(Header name, std::string_view value) {
    undo_additions(name, [](Place) { return true; });
    removed_.add(name);
    add(name, Place::instead, value);
}

void Edit::pop(Header name, std::size_t count) {
    popped_.add(name);
    pops_[name] += static_cast<std::uint32_t>(std::min<std::size_t>(count, UINT32_MAX - pops_[name]));
}

void Edit::remove(Header name) {
    undo_additions(name, [](Place place) { return place == Place::instead; });
    removed_.add(name);
}

void Edit::remove(const Field& field) { replace(field.line, {}); }

void Edit::replace(std::string_view part, std::string_view text) {
    const std::size_t offset = start_slice();
    text_ += text;
    output::unfold(text_, offset);
    const auto start_of = [](const Replacement& each) { return each.part.data(); };
    replacements_.insert(std::ranges::upper_bound(replacements_, part.data(), std::less<>{}, start_of),
                         {part, slice_from(offset)});
}

void Edit::add(Header name, Place place, std::string_view value) {
    const std::size_t offset = start_slice();
    output::append_field(text_, name, value);
    additions_.push_back({name, place, slice_from(offset)});
    added_.add(name);
}

std::size_t Edit::start_slice() {
    constexpr std::size_t usual_size = 480;
    if (text_.capacity() < usual_size) text_.reserve(usual_size);
    return text_.size();
}

Edit::Slice Edit::slice_from(std::size_t offset) const {
    return {static_cast<std::uint32_t>(offset), static_cast<std::uint32_t>(text_.size() - offset)};
}

}  // namespace holdfast::sip
