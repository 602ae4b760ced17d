#pragma once

#include <string>
#include <utility>
#include <variant>

namespace holdfast {

/// Why something could not be done, in words for an operator: what, where, and how to mend it.
struct Error {
    std::string message;
};

/// A value or the reason that there is none. `Result<>` carries no value; `return {};` is its success.
template <typename T = std::monostate, typename E = Error>
class [[nodiscard]] Result {
public:
    Result() = default;
    Result(T value) : outcome_(std::in_place_index<0>, std::move(value)) {}
    Result(E error) : outcome_(std::in_place_index<1>, std::move(error)) {}

    explicit operator bool() const { return outcome_.index() == 0; }
    T& operator*() { return std::get<0>(outcome_); }
    const T& operator*() const { return std::get<0>(outcome_); }
    T* operator->() { return &**this; }
    const T* operator->() const { return &**this; }
    const E& error() const { return std::get<1>(outcome_); }

private:
    std::variant<T, E> outcome_;
};

}  // namespace holdfast
