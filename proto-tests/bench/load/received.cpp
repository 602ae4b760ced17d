#include "proto-tests/bench/load/received.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::bench {

bool Received::take_from(std::string_view& bytes) {
    std::string_view rest = bytes;
    const std::string_view start_line = take_until(rest, '\n');
    headers_.clear();
    while (!rest.starts_with("\r\n")) {
        if (rest.empty()) return false;
        std::string_view line = take_until(rest, '\n');
        const std::string_view name = take_until(line, ':');
        headers_.push_back({name, trim(line)});
    }
    rest.remove_prefix(2);
    const std::size_t length = parse_number<std::size_t>(header("Content-Length")).value_or(0);
    if (rest.size() < length) return false;

    status_ = start_line.starts_with("SIP/2.0 ") ? parse_number<int>(start_line.substr(8, 3)).value_or(-1) : 0;
    body_ = rest.substr(0, length);
    bytes = rest.substr(length);
    return true;
}

std::string_view Received::method() const {
    std::string_view cseq = header("CSeq");
    take_until(cseq, ' ');
    return cseq;
}

std::string_view Received::header(std::string_view name) const {
    const auto found = std::ranges::find_if(headers_, [&](const Header& one) { return iequals(one.name, name); });
    return found == headers_.end() ? std::string_view{} : found->value;
}

bool Received::any_header_contains(std::string_view name, std::string_view text) const {
    return std::ranges::any_of(headers_, [&](const Header& one) {
        return iequals(one.name, name) && one.value.find(text) != std::string_view::npos;
    });
}

std::string_view between(std::string_view text, std::string_view opening, char closing) {
    const std::size_t start = text.find(opening);
    if (start == std::string_view::npos) return {};
    text.remove_prefix(start + opening.size());
    const std::size_t end = text.find(closing);
    return end == std::string_view::npos ? std::string_view{} : text.substr(0, end);
}

}  // namespace holdfast::bench
