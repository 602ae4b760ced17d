#include "common/flow/message_size.hpp"

#include <algorithm>
#include <array>

#include "common/base/text.hpp"
#include "common/sip/message.hpp"

namespace holdfast::flow {
namespace {

constexpr std::size_t max_datagram_size = 65'507;

/// A phone's BYE may hold the route set of one message, the Contact of another and the challenge of a third, and needs
/// room for its own fields too. The floor keeps ordinary calls working under a small limit.
std::size_t room_for_echo(const Settings& settings) {
    return std::max<std::size_t>(settings.max_message_size / 4, 4096);
}

/// Whether a user agent copies the field, or most of it, into messages of its own.
bool is_echoed(const sip::Field& field) {
    using enum sip::Header;
    constexpr sip::HeaderSet known{via,   record_route, from,    to,        call_id,          cseq,
                                   event, contact,      require, timestamp, www_authenticate, proxy_authenticate};
    constexpr std::array<std::string_view, 6> others{"History-Info", "Diversion", "Refer-To", "r", "Referred-By", "b"};
    const std::string_view name = trim(field.line.substr(0, field.line.find(':')));
    return known.contains(field.name) ||
           std::ranges::any_of(others, [&](std::string_view other) { return iequals(name, other); });
}

std::size_t size_of_echo(const sip::Message& message) {
    // Only we answer a REGISTER, and nobody repeats the Contacts that our 200 lists.
    if (message.method() == sip::Method::registration) return 0;
    std::size_t size = 0;
    for (const sip::Field& field : message.fields()) size += is_echoed(field) ? field.line.size() : 0;
    return size;
}

}  // namespace

bool is_safe_to_send(std::string_view message, const Flow& flow, const Settings& settings) {
    if (flow.transport == Transport::udp && message.size() > max_datagram_size) return false;
    if (flow.side == Side::core) return message.size() <= max_message_size(Side::core, settings);
    if (message.size() <= room_for_echo(settings)) return true;
    const auto parsed = sip::Message::parse(message);
    return parsed && size_of_echo(*parsed) <= room_for_echo(settings);
}

}  // namespace holdfast::flow
