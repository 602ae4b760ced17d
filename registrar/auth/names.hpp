#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace holdfast::auth {

/// A name in the users file: `bob`, `bob@example.com`, `sip:bob@example.com` or `tel:+15550100`.
struct UserName {
    std::string_view user;
    std::string domain;  ///< in lower case; empty if none is written

    static UserName split(std::string_view text);
};

/// In lower case and without a final dot.
std::string canonical_domain(std::string_view domain);

/// Why `user` can name nobody, as the end of a sentence about it; nothing if it can.
std::optional<std::string_view> fault_in_name(std::string_view user);
/// The same for a password.
std::optional<std::string_view> fault_in_password(std::string_view password);

/// A telephone number without its visual separators (RFC 3966 §5.1.1), or nothing if `text` is not one.
std::optional<std::string> bare_number(std::string_view text);

}  // namespace holdfast::auth
