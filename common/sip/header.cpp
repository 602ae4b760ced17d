#include "common/sip/header.hpp"

#include <array>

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

constexpr auto method_names =
    std::to_array<std::string_view>({"other", "ACK", "BYE", "CANCEL", "INFO", "INVITE", "MESSAGE", "NOTIFY", "OPTIONS",
                                     "PRACK", "PUBLISH", "REFER", "REGISTER", "SUBSCRIBE", "UPDATE"});
static_assert(method_names.size() == static_cast<std::size_t>(Method::count));

/// RFC 3261 §7.2.
std::string_view status_class_name(int status) {
    switch (status / 100) {
        case 1: return "Provisional";
        case 2: return "Success";
        case 3: return "Redirection";
        case 4: return "Client Error";
        case 5: return "Server Error";
        default: return "Global Failure";
    }
}

}  // namespace

Header header_named(std::string_view name) {
    if (name.empty()) return Header::other;
    for (std::uint8_t slot = home_slot(name); header_slots[slot] != Header::other; ++slot) {
        const Spelling& spelling = spellings[static_cast<std::size_t>(header_slots[slot])];
        if (name == spelling.name || iequals(name, name.size() == 1 ? spelling.compact : spelling.name)) {
            return spelling.header;
        }
    }
    return Header::other;
}

std::string_view to_string(Header header) { return spellings.at(static_cast<std::size_t>(header)).name; }

Method method_named(std::string_view name) {
    for (std::size_t i = 0; i < method_names.size(); ++i) {
        if (name.starts_with(method_names[i].front()) && name == method_names[i]) return static_cast<Method>(i);
    }
    return Method::other;
}

std::string_view to_string(Method method) { return method_names.at(static_cast<std::size_t>(method)); }

std::string_view reason_phrase(int status) {
    switch (status) {
        case 100: return "Trying";
        case 180: return "Ringing";
        case 181: return "Call Is Being Forwarded";
        case 182: return "Queued";
        case 183: return "Session Progress";
        case 199: return "Early Dialog Terminated";
        case 200: return "OK";
        case 202: return "Accepted";
        case 300: return "Multiple Choices";
        case 301: return "Moved Permanently";
        case 302: return "Moved Temporarily";
        case 305: return "Use Proxy";
        case 380: return "Alternative Service";
        case 400: return "Bad Request";
        case 401: return "Unauthorized";
        case 402: return "Payment Required";
        case 403: return "Forbidden";
        case 404: return "Not Found";
        case 405: return "Method Not Allowed";
        case 406: return "Not Acceptable";
        case 407: return "Proxy Authentication Required";
        case 408: return "Request Timeout";
        case 410: return "Gone";
        case 413: return "Request Entity Too Large";
        case 414: return "Request-URI Too Long";
        case 415: return "Unsupported Media Type";
        case 416: return "Unsupported URI Scheme";
        case 420: return "Bad Extension";
        case 421: return "Extension Required";
        case 423: return "Interval Too Brief";
        case 430: return "Flow Failed";
        case 439: return "First Hop Lacks Outbound Support";
        case 440: return "Max-Breadth Exceeded";
        case 480: return "Temporarily Unavailable";
        case 481: return "Call/Transaction Does Not Exist";
        case 482: return "Loop Detected";
        case 483: return "Too Many Hops";
        case 484: return "Address Incomplete";
        case 485: return "Ambiguous";
        case 486: return "Busy Here";
        case 487: return "Request Terminated";
        case 488: return "Not Acceptable Here";
        case 489: return "Bad Event";
        case 491: return "Request Pending";
        case 493: return "Undecipherable";
        case 500: return "Server Internal Error";
        case 501: return "Not Implemented";
        case 502: return "Bad Gateway";
        case 503: return "Service Unavailable";
        case 504: return "Server Time-out";
        case 505: return "Version Not Supported";
        case 513: return "Message Too Large";
        case 600: return "Busy Everywhere";
        case 603: return "Decline";
        case 604: return "Does Not Exist Anywhere";
        case 606: return "Not Acceptable";
        default: return status_class_name(status);
    }
}

}  // namespace holdfast::sip
