#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/sip/params.hpp"

namespace holdfast::sip {

enum class Scheme : std::uint8_t { sip, sips, tel, other };

/// RFC 3261 §19.1, as views of the text, with its escapes. A tel URI has only `user` (the number) and `params`, and
/// one of another scheme only `text`.
struct Uri {
    std::string_view text;
    Scheme scheme = Scheme::other;
    std::string_view user;
    std::optional<std::string_view> password;
    std::string_view host;  ///< an IPv6 address keeps its brackets
    std::optional<std::uint16_t> port;
    Params params;
    std::string_view headers;  ///< after the question mark

    static std::optional<Uri> parse(std::string_view text);
    /// The same into a blank one, which saves a copy. After a failure that is of no use.
    static bool parse_into(Uri& uri, std::string_view text);

    bool is_sip() const { return scheme == Scheme::sip || scheme == Scheme::sips; }
    /// RFC 3261 §19.1.6: a tel URI, or one with `user=phone`.
    bool is_telephone_number() const;

    /// RFC 3261 §10.3 step 5: `user@host`, unescaped, the host in lower case and without a final dot, and with no
    /// scheme, port or parameters. Without a user, the host alone. For a tel URI, the number.
    std::string address_of_record() const;

    /// RFC 3261 §16.6 step 2: without the headers and the `method` parameter, which a Request-URI may not have.
    std::string as_request_uri() const;
};

/// RFC 3261 §19.1.4. URIs of other schemes are equal if their text is, but for the scheme's case.
bool equivalent(const Uri& a, const Uri& b);

/// Names compare without case or a final dot, and IP addresses by value.
bool same_host(std::string_view a, std::string_view b);

/// User parts compare with case, but without escapes.
bool same_user(std::string_view a, std::string_view b);

/// `host`, or `host:port`.
std::string host_port(std::string_view host, std::optional<std::uint16_t> port);

}  // namespace holdfast::sip
