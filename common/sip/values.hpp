#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/address.hpp"
#include "common/base/time.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::sip {

/// One value of Via (RFC 3261 §20.42).
struct Via {
    std::string_view text;
    std::string_view transport;
    std::string_view host;  ///< an IPv6 address keeps its brackets
    std::optional<std::uint16_t> port;
    Params params;
    std::string_view branch;
    bool has_rport = false;
    bool has_received = false;

    static std::optional<Via> parse(std::string_view text);

    /// The most that append_stamped adds to the size of `text`.
    static constexpr std::size_t max_stamp_size = 64;
    /// Writes this value as that of a request from `source`: see Message::note_source.
    void append_stamped(std::string& out, const Address& source) const;
};

/// One value of From, To, Contact, Route, Record-Route or Path (RFC 3261 §20.10).
struct NameAddr {
    std::string_view text;
    Uri uri;
    Params params;  ///< the header's, not the URI's; a view of the end of `text`

    static std::optional<NameAddr> parse(std::string_view text);
    /// As Uri::parse_into.
    static bool parse_into(NameAddr& address, std::string_view text);
};

/// Removes and returns the first of a list of comma-separated values, trimmed. Commas inside quotes or angle brackets
/// do not separate.
std::string_view take_value(std::string_view& list);

/// The first URI of such a list, as of Path or Route values.
std::optional<Uri> top_uri(std::string_view list);

/// A q value in thousandths, 0 to 1000.
std::optional<std::uint16_t> parse_qvalue(std::string_view text);

/// Delta-seconds. A value past 2^32-1 counts as that (RFC 3261 §20.19).
std::optional<Seconds> parse_delta_seconds(std::string_view text);

/// RFC 3261 §20.17: `Sat, 13 Nov 2010 23:29:00 GMT`.
std::string format_date(WallTime time);

}  // namespace holdfast::sip
