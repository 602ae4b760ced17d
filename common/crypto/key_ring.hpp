#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/base/random.hpp"
#include "common/base/result.hpp"

namespace holdfast::crypto {

/// A node's secret, and the one before it, which still verifies. Each use derives a key of its own: see Sealer.
struct KeyRing {
    std::string current;   ///< 32 bytes
    std::string previous;  ///< empty before the first rotation

    static KeyRing generate(Random& random);
    KeyRing rotated(Random& random) const;
    bool holds(std::string_view secret) const { return secret == current || secret == previous; }

    /// The stored form, which starts with its format version.
    std::string to_text() const;
    /// An error never quotes the text.
    static Result<KeyRing> parse(std::string_view text);

    bool operator==(const KeyRing&) const = default;
};

}  // namespace holdfast::crypto
