#include "proto-tests/support/matchers.hpp"

#include <algorithm>
#include <functional>
#include <ostream>
#include <sstream>

namespace holdfast::test {
namespace {

/// A matcher from a sentence and a predicate.
template <typename T>
struct Described {
    using is_gtest_matcher = void;

    // NOLINTBEGIN(readability-identifier-naming): GoogleTest chooses these names.
    bool MatchAndExplain(const T& value, std::ostream* /*out*/) const { return holds(value); }
    void DescribeTo(std::ostream* out) const { *out << sentence; }
    void DescribeNegationTo(std::ostream* out) const { *out << "not (" << sentence << ")"; }
    // NOLINTEND(readability-identifier-naming)

    std::string sentence;
    std::function<bool(const T&)> holds;
};

template <typename T>
std::string sentence_of(const testing::Matcher<T>& matcher) {
    std::ostringstream out;
    matcher.DescribeTo(&out);
    return out.str();
}

}  // namespace

MessageMatcher IsRequest(const TextMatcher& method, const TextMatcher& uri) {
    return Described<Message>{
        "is a request whose method " + sentence_of(method) + " and whose URI " + sentence_of(uri),
        [=](const Message& m) { return m.is_request() && method.Matches(m.method()) && uri.Matches(m.uri()); }};
}

MessageMatcher IsResponse(const testing::Matcher<int>& status) {
    return Described<Message>{"is a response whose status " + sentence_of(status),
                              [=](const Message& m) { return m.status() != 0 && status.Matches(m.status()); }};
}

MessageMatcher HasHeader(const std::string& name, const TextMatcher& value) {
    const auto any_matches = [=](const std::vector<std::string>& texts) {
        return std::any_of(texts.begin(), texts.end(), [&](const std::string& text) { return value.Matches(text); });
    };
    return Described<Message>{"has a " + name + " header that " + sentence_of(value), [=](const Message& m) {
                                  return any_matches(m.lines(name)) || any_matches(m.values(name));
                              }};
}

TextMatcher HasParam(const std::string& name, const TextMatcher& value) {
    return Described<std::string>{"has a parameter " + name + " that " + sentence_of(value),
                                  [=](const std::string& text) {
                                      const auto found = param_of(text, name);
                                      return found && value.Matches(*found);
                                  }};
}

TextMatcher HasRegId(std::uint32_t reg_id) { return HasParam("reg-id", std::to_string(reg_id)); }

}  // namespace holdfast::test
