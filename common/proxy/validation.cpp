#include "common/proxy/validation.hpp"

#include <algorithm>
#include <array>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::proxy {
namespace {

using sip::Header;

constexpr unsigned default_max_forwards = 70;
/// Together they leave room under the usual limit on header fields, for a phone that answers with a field for each.
constexpr std::size_t max_vias = 100;
constexpr std::size_t max_routes = 64;
constexpr std::array<std::string_view, 3> known_extensions{"path", "outbound", "gruu"};

/// `absent` if the header is; nothing if it is no number.
std::optional<Seconds::rep> count_in(const sip::Message& request, Header header, Seconds::rep absent) {
    const auto text = request.field(header);
    if (!text) return absent;
    const auto number = sip::parse_delta_seconds(*text);  // the same grammar, and it cannot overflow
    return number ? std::optional{number->count()} : std::nullopt;
}

bool has_looped(const sip::Message& request, const sip::Values& vias, std::uint32_t node_id) {
    if (vias.size() < 2) return false;
    const std::string mark = loop_mark(request, node_id);
    return std::ranges::any_of(vias, [&](std::string_view via) { return via.find(mark) != std::string_view::npos; });
}

bool has_sound_routes(const sip::Message& request) {
    const sip::Values routes = request.values(Header::route);
    return routes.size() <= max_routes && std::ranges::all_of(routes, [](std::string_view route) {
               const auto address = sip::NameAddr::parse(route);
               return address && address->uri.is_sip();
           });
}

}  // namespace

std::optional<sip::Reply> validate(const sip::Message& request, std::uint32_t node_id) {
    const auto max_forwards = count_in(request, Header::max_forwards, default_max_forwards);
    const auto breadth = count_in(request, Header::max_breadth, max_breadth);
    if (!max_forwards) return sip::Reply{400, "Bad Max-Forwards"};
    if (!breadth) return sip::Reply{400, "Bad Max-Breadth"};
    const sip::Values vias = request.values(Header::via);
    if (vias.size() > max_vias) return sip::Reply{400, "Too Many Vias"};
    if (request.values(Header::record_route).size() > max_routes) return sip::Reply{400, "Too Many Record-Routes"};
    if (!has_sound_routes(request)) return sip::Reply{400, "Bad Route"};
    if (request.request_uri().scheme == sip::Scheme::other) return sip::Reply{416};
    if (*max_forwards == 0) return sip::Reply{483};
    if (has_looped(request, vias, node_id)) return sip::Reply{482};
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

std::string loop_mark(const sip::Message& request, std::uint32_t node_id) {
    std::uint64_t hash = stable_hash(request.request_uri().text, std::uint64_t{node_id} << 32U | request.cseq());
    hash = stable_hash(request.call_id(), hash);
    // A request that has moved on has another top Route or fewer of them, and tokens make the whole list long.
    const sip::Values routes = request.values(Header::route);
    if (!routes.empty()) hash = stable_hash(routes.front(), hash + routes.size());
    return "." + to_hex(hash).substr(0, 10);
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
