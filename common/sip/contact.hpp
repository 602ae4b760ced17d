#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/result.hpp"
#include "common/sip/values.hpp"

namespace holdfast::sip {

/// One Contact of a REGISTER or of its response, with the parameters of RFC 3261 §20.10 and RFC 5626 §10.
struct Contact {
    NameAddr address;
    std::string_view instance;       ///< `+sip.instance` without quotes or brackets; empty if there is none
    std::uint32_t reg_id = 0;        ///< 0 if there is none, or no instance to go with it (RFC 5626 §6)
    bool has_reg_id_param = false;   ///< even one that is ignored
    std::optional<Seconds> expires;  ///< a malformed value is 3600 (RFC 3261 §20.10)
    std::uint16_t q = 1000;          ///< in thousandths

    /// The error is a reason phrase for a 400: bad syntax, a bad q, or a reg-id outside 1 to 2^31-1.
    static Result<Contact, std::string_view> parse(std::string_view text);

    /// In the sender's own spelling, but unfolded, with angle brackets, and without the parameters that a registrar
    /// sets: `expires`, `pub-gruu` and `temp-gruu`.
    std::string without_registrar_params() const;
};

/// RFC 5626 §4.1: one spelling for instance-ids that are equal. A UUID compares without case (RFC 4122), and any other
/// URN by the lexical rules of RFC 2141.
std::string canonical_instance(std::string_view instance);

}  // namespace holdfast::sip
