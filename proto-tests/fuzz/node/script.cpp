#include "proto-tests/fuzz/node/script.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::fuzz {
namespace {

std::size_t take_number(std::string_view& text) { return parse_number<std::size_t>(take_until(text, ' ')).value_or(0); }

/// The first field of a name, without its CRLF; if there is none, the start line.
struct Line {
    Line(std::string_view message, std::string_view name) {
        const std::size_t found = message.find(concat("\r\n", name, ":"));
        is_field = found != std::string_view::npos;
        start = is_field ? found + 2 : 0;
        end = std::min(message.find("\r\n", start), message.size());
    }

    std::size_t size() const { return end - start; }

    bool is_field;
    std::size_t start;
    std::size_t end;
};

void add_field(std::string& message, std::string_view field) {
    const Line line{message, field.substr(0, field.find(':'))};
    message.insert(line.is_field ? line.start - 2 : line.end, concat("\r\n", field));
}

void set_field(std::string& message, std::string_view field) {
    const Line line{message, field.substr(0, field.find(':'))};
    if (!line.is_field) return add_field(message, field);
    message.replace(line.start, line.size(), field);
}

void set_body(std::string& message, std::string_view body) {
    set_field(message, "Content-Length: " + std::to_string(body.size()));
    message += body;
}

void splice(std::string& message, const Line& line, std::string_view arguments) {
    const std::size_t at = line.start + take_number(arguments) % (line.size() + 1);
    const std::size_t count = take_number(arguments);
    message.replace(at, count, arguments);
}

void repeat(std::string& message, const Line& line, std::size_t times) {
    const std::string copy = "\r\n" + message.substr(line.start, line.size());
    for (; times > 0 && message.size() <= max_message_size; --times) message.insert(line.end, copy);
}

void pad(std::string& message, const Line& line, std::size_t room) {
    const std::size_t taken = message.size() + std::min(room, max_message_size);
    if (taken < max_message_size) message.insert(line.end, ";" + std::string(max_message_size - taken - 1, 'p'));
}

void alter(std::string& message, std::string_view alteration) {
    if (alteration.empty()) return;
    std::string_view rest = alteration.substr(1);
    if (alteration.front() == '+') return add_field(message, rest);
    if (alteration.front() == '=') return set_body(message, rest);

    const Line line{message, take_until(rest, ' ')};
    switch (alteration.front()) {
        case '-': message.erase(line.start, line.size() + 2); break;
        case '>': message.insert(line.end, rest); break;
        case '~': splice(message, line, rest); break;
        case '*': repeat(message, line, take_number(rest)); break;
        case '#': pad(message, line, take_number(rest)); break;
        default: set_field(message, alteration);
    }
}

}  // namespace

Step Step::parse(std::string_view line) {
    Step step{.is_hurried = line.starts_with('&')};
    if (step.is_hurried) line.remove_prefix(1);
    step.argument = take_until(line, '|');
    step.actor = take_until(step.argument, ' ');
    step.verb = take_until(step.argument, ' ');
    step.alterations = line;
    return step;
}

std::size_t Step::number() const { return parse_number<std::size_t>(argument).value_or(0); }

std::string Step::altered(std::string message) const {
    for (std::string_view rest = alterations; !rest.empty();) alter(message, take_until(rest, '|'));
    return message;
}

}  // namespace holdfast::fuzz
