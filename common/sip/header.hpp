#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace holdfast::sip {

/// The headers that we read or write. Every other one passes through untouched.
enum class Header : std::uint8_t {
    other,
    allow_events,
    authorization,
    call_id,
    contact,
    content_length,
    content_type,
    cseq,
    date,
    event,
    expires,
    flow_timer,
    from,
    holdfast_flow,  ///< what an edge tells a registrar about a flow; it never crosses a hop
    max_breadth,
    max_forwards,
    min_expires,
    p_asserted_identity,
    path,
    proxy_authenticate,
    proxy_authorization,
    proxy_require,
    reason,
    record_route,
    require,
    retry_after,
    route,
    supported,
    timestamp,
    to,
    unsupported,
    user_agent,
    via,
    warning,
    www_authenticate,
    count,
};

class HeaderSet {
public:
    constexpr HeaderSet() = default;
    constexpr HeaderSet(std::initializer_list<Header> names) {
        for (const Header name : names) add(name);
    }

    constexpr void add(Header name) { bits_ |= bit(name); }
    constexpr void add(HeaderSet names) { bits_ |= names.bits_; }
    constexpr bool contains(Header name) const { return (bits_ & bit(name)) != 0; }

private:
    static_assert(static_cast<unsigned>(Header::count) <= 64);
    static constexpr std::uint64_t bit(Header name) { return std::uint64_t{1} << static_cast<unsigned>(name); }

    std::uint64_t bits_ = 0;
};

/// One T for each header.
template <typename T>
class PerHeader {
public:
    T& operator[](Header name) { return items_[static_cast<std::size_t>(name)]; }

private:
    std::array<T, static_cast<std::size_t>(Header::count)> items_{};
};

/// Long or compact, in any letter case.
Header header_named(std::string_view name);
/// The usual long spelling.
std::string_view to_string(Header header);

}  // namespace holdfast::sip
