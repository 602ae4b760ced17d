#include "common/base/transport.hpp"

#include <array>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

constexpr auto transport_names = std::to_array<std::string_view>({"udp", "tcp", "tls", "ws", "wss"});
static_assert(transport_names.size() == static_cast<std::size_t>(Transport::count));

}  // namespace

std::string_view to_string(Transport transport) { return transport_names.at(static_cast<std::size_t>(transport)); }

std::optional<Transport> parse_transport(std::string_view name) {
    for (std::size_t i = 0; i < transport_names.size(); ++i) {
        if (iequals(name, transport_names[i])) return static_cast<Transport>(i);
    }
    return std::nullopt;
}

}  // namespace holdfast
