#include "common/sip/header.hpp"

#include <array>
#include <cstring>

#include "common/base/text.hpp"

namespace holdfast::sip {
namespace {

struct Spelling {
    Header header;
    std::string_view name;
    std::string_view compact;
};

constexpr auto spellings = std::to_array<Spelling>({
    {Header::other, "other"},
    {Header::allow_events, "Allow-Events", "u"},
    {Header::authorization, "Authorization"},
    {Header::call_id, "Call-ID", "i"},
    {Header::contact, "Contact", "m"},
    {Header::content_length, "Content-Length", "l"},
    {Header::content_type, "Content-Type", "c"},
    {Header::cseq, "CSeq"},
    {Header::date, "Date"},
    {Header::event, "Event", "o"},
    {Header::expires, "Expires"},
    {Header::flow_timer, "Flow-Timer"},
    {Header::from, "From", "f"},
    {Header::holdfast_flow, "Holdfast-Flow"},
    {Header::max_breadth, "Max-Breadth"},
    {Header::max_forwards, "Max-Forwards"},
    {Header::min_expires, "Min-Expires"},
    {Header::p_asserted_identity, "P-Asserted-Identity"},
    {Header::path, "Path"},
    {Header::proxy_authenticate, "Proxy-Authenticate"},
    {Header::proxy_authorization, "Proxy-Authorization"},
    {Header::proxy_require, "Proxy-Require"},
    {Header::reason, "Reason"},
    {Header::record_route, "Record-Route"},
    {Header::require, "Require"},
    {Header::retry_after, "Retry-After"},
    {Header::route, "Route"},
    {Header::supported, "Supported", "k"},
    {Header::timestamp, "Timestamp"},
    {Header::to, "To", "t"},
    {Header::unsupported, "Unsupported"},
    {Header::user_agent, "User-Agent"},
    {Header::via, "Via", "v"},
    {Header::warning, "Warning"},
    {Header::www_authenticate, "WWW-Authenticate"},
});

constexpr bool spellings_follow_the_enum() {
    for (std::size_t i = 0; i < spellings.size(); ++i) {
        if (spellings[i].header != static_cast<Header>(i)) return false;
    }
    return spellings.size() == static_cast<std::size_t>(Header::count);
}
static_assert(spellings_follow_the_enum());

constexpr std::uint8_t home_slot(std::string_view name) {
    return static_cast<std::uint8_t>(lower_case(name.front()) * 31 + lower_case(name.back()) * 7 +
                                     static_cast<std::uint8_t>(name.size()));
}

/// A hash table of the names, long and compact, with linear probing. Header::other marks a free slot.
constexpr auto header_slots = [] {
    std::array<Header, 256> slots{};
    for (const Spelling& spelling : spellings) {
        for (const std::string_view name : {spelling.name, spelling.compact}) {
            if (name.empty()) continue;
            std::uint8_t slot = home_slot(name);
            while (slots[slot] != Header::other) ++slot;
            slots[slot] = spelling.header;
        }
    }
    return slots;
}();

/// For so few bytes, a call of memcmp costs more than the comparing.
bool is_spelled_as(std::string_view name, std::string_view usual) {
    constexpr std::size_t step = 4;
    if (name.size() != usual.size() || name.size() < step) return false;
    const auto agree_at = [&](std::size_t at) { return std::memcmp(&name[at], &usual[at], step) == 0; };
    for (std::size_t at = 0; at + step < name.size(); at += step) {
        if (!agree_at(at)) return false;
    }
    return agree_at(name.size() - step);
}

}  // namespace

Header header_named(std::string_view name) {
    if (name.empty()) return Header::other;
    for (std::uint8_t slot = home_slot(name); header_slots[slot] != Header::other; ++slot) {
        const Spelling& spelling = spellings[static_cast<std::size_t>(header_slots[slot])];
        if (is_spelled_as(name, spelling.name) || iequals(name, name.size() == 1 ? spelling.compact : spelling.name)) {
            return spelling.header;
        }
    }
    return Header::other;
}

std::string_view to_string(Header header) { return spellings.at(static_cast<std::size_t>(header)).name; }

}  // namespace holdfast::sip
