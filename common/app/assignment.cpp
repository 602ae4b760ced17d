#include "common/app/assignment.hpp"

#include "common/base/text.hpp"

namespace holdfast::app {

void Faults::add(std::string_view label, std::string_view cause) { add(Error{concat(label, ": ", cause)}); }

void Faults::add(const Error& error) {
    if (++count_ > most_shown) return;
    if (!lines_.empty()) lines_ += '\n';
    lines_ += error.message;
}

Error Faults::error() const {
    if (count_ <= most_shown) return {lines_};
    return {concat(lines_, "\nand ", std::to_string(count_ - most_shown), " more")};
}

}  // namespace holdfast::app
