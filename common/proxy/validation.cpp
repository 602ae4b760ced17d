#include "common/proxy/validation.hpp"

#include <algorithm>
#include <array>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::proxy {
namespace {

using sip::Header;

constexpr unsigned default_max_forwards = 70;
/// With as many Record-Route values as a Route may have, this leaves room under the usual limit on header fields, for a
/// phone that answers with a field for each.
constexpr std::size_t max_vias = 100;
constexpr std::array<std::string_view, 3> known_extensions{"path", "outbound", "gruu"};

/// `absent` if the header is; nothing if it is no number.
std::optional<Seconds::rep> count_in(const sip::Message& request, Header header, Seconds::rep absent) {
    const auto text = request.field(header);
    if (!text) return absent;
    const auto number = sip::parse_delta_seconds(*text);  // the same grammar, and it cannot overflow
    return number ? std::optional{number->count()} : std::nullopt;
}

bool has_looped(const sip::Values& vias, std::string_view mark) {
    return std::ranges::any_of(vias, [&](std::string_view via) { return via.find(mark) != std::string_view::npos; });
}

}  // namespace

std::optional<sip::Reply> validate(const sip::Message& request, const sip::Routes& routes, std::uint32_t node_id) {
    const auto max_forwards = count_in(request, Header::max_forwards, default_max_forwards);
    const auto breadth = count_in(request, Header::max_breadth, max_breadth);
    if (!max_forwards) return sip::Reply{400, "Bad Max-Forwards"};
    if (!breadth) return sip::Reply{400, "Bad Max-Breadth"};
    const sip::Values vias = request.values(Header::via);
    if (vias.size() > max_vias) return sip::Reply{400, "Too Many Vias"};
    if (request.count(Header::record_route) > sip::Routes::max_size) return sip::Reply{400, "Too Many Record-Routes"};
    if (!routes.are_sound()) return sip::Reply{400, "Bad Route"};
    if (request.request_uri().scheme == sip::Scheme::other) return sip::Reply{416};
    if (*max_forwards == 0) return sip::Reply{483};
    if (vias.size() > 1 && has_looped(vias, loop_mark(request, routes, node_id))) return sip::Reply{482};
    if (*breadth == 0) return sip::Reply{440};
    if (request.method() == sip::Method::ack) return std::nullopt;  // §8.2.2.3
    return check_extensions(request, Header::proxy_require);
}

std::optional<sip::Reply> check_extensions(const sip::Message& request, Header header) {
    std::string unsupported;
    for (const std::string_view tag : request.values(header)) {
        if (std::ranges::any_of(known_extensions, [&](std::string_view known) { return iequals(tag, known); }))
            continue;
        unsupported.append(unsupported.empty() ? "" : ", ").append(tag);
    }
    if (unsupported.empty()) return std::nullopt;
    return sip::Reply{420}.add(Header::unsupported, unsupported);
}

std::string loop_mark(const sip::Message& request, const sip::Routes& routes, std::uint32_t node_id) {
    std::uint64_t hash = stable_hash(request.request_uri().text, std::uint64_t{node_id} << 32U | request.cseq());
    hash = stable_hash(request.call_id(), hash);
    // A request that has moved on has another top Route or fewer of them, and tokens make the whole list long.
    const auto values = routes.values();
    if (!values.empty()) hash = stable_hash(values.front(), hash + values.size());
    return concat(".", to_hex(hash, 10));
}

unsigned next_max_forwards(const sip::Message& request) {
    const auto received = count_in(request, Header::max_forwards, default_max_forwards + 1).value_or(1);
    return received > 255 ? default_max_forwards : static_cast<unsigned>(received - 1);  // §20.22
}

unsigned incoming_breadth(const sip::Message& request) {
    const auto received = count_in(request, Header::max_breadth, max_breadth).value_or(1);
    return static_cast<unsigned>(std::min<Seconds::rep>(received, max_breadth));
}

}  // namespace holdfast::proxy
