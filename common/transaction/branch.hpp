#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/random.hpp"
#include "common/base/transport.hpp"

namespace holdfast::transaction {

/// The branch parameter of our own Via: the magic cookie, a letter for how the request left us, and the id.
/// A proxied request has the loop mark of RFC 5393 after that.
struct Branch {
    std::uint64_t id = 0;  ///< the worker's number in the top byte, so that a response finds it; the rest is random
    Side side = Side::outside;
    bool is_routed = false;  ///< on the core side: a registrar has checked the request, which an edge would only relay

    static Branch make(std::size_t worker, Side side, Random& random);
    /// Nothing for a branch that no Holdfast made.
    static std::optional<Branch> parse(std::string_view text);

    std::size_t worker() const { return id >> 56U; }
    std::string to_string() const;
};

}  // namespace holdfast::transaction
