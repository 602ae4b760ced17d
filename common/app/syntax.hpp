#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/app/spelling.hpp"
#include "common/base/address.hpp"
#include "common/base/result.hpp"
#include "common/base/text.hpp"
#include "common/base/time.hpp"

namespace holdfast::app {

enum class Form {
    text,
    secret,  ///< text that no message may quote
    path,    ///< text that starts from the folder of the file in which it stands
    number,
    toggle,  ///< a flag that needs no value
};

/// How a setting's value is written.
template <typename T>
struct Syntax {
    std::string_view placeholder;  ///< stands for the value in the help
    /// An error says what was expected. The caller adds the place and the value.
    std::function<Result<T>(std::string_view)> parse;
    std::function<std::string(const T&)> show;
    Form form = Form::text;
};

namespace syntax {

Syntax<std::string> text(std::string_view placeholder, Form form = Form::text);
Syntax<bool> toggle();
Syntax<std::uint64_t> number(std::uint64_t least, std::uint64_t most);
/// `step` is 1s for whole seconds.
Syntax<Duration> seconds(Duration least, Duration most, Duration step);
/// An IP address or `localhost`, and a port, which may be left out if there is a `default_port`.
Syntax<Address> address(std::uint16_t default_port = 0);
Syntax<Cidr> cidr();
/// A host name or IP address as in a URI. It comes out in lower case.
Syntax<std::string> host(std::string_view placeholder);
/// A SIP URI for which proxy::NextHop::of gives a hop. `tcp://HOST:PORT` comes out as `sip:HOST:PORT;transport=tcp`.
Syntax<std::string> next_hop();

/// One of a few words, in any letter case.
template <typename T>
Syntax<T> choice(std::string_view placeholder, std::vector<std::pair<std::string_view, T>> choices) {
    const auto parse = [choices](std::string_view typed) -> Result<T> {
        std::vector<std::string_view> words;
        for (const auto& [word, value] : choices) {
            if (iequals(word, typed)) return value;
            words.push_back(word);
        }
        return Error{concat("expected ", either_of(words))};
    };
    const auto show = [choices](const T& chosen) {
        for (const auto& [word, value] : choices) {
            if (value == chosen) return std::string(word);
        }
        return std::string();
    };
    return {placeholder, parse, show};
}

}  // namespace syntax

}  // namespace holdfast::app
