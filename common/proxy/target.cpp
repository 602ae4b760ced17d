#include "common/proxy/target.hpp"

#include <array>

#include "common/base/text.hpp"

namespace holdfast::proxy {
namespace {

std::uint32_t device_named(std::string_view name) {
    const std::uint64_t hash = stable_hash(name);
    return static_cast<std::uint32_t>(hash ^ hash >> 32U);
}

}  // namespace

std::uint32_t device_of(const sip::Contact& contact) {
    return contact.instance.empty() ? device_named(contact.address.uri.text) : device_of_instance(contact.instance);
}

std::uint32_t device_of_instance(std::string_view instance) { return device_named(sip::canonical_instance(instance)); }

std::optional<std::string> request_uri_for(const sip::Uri& contact, const sip::Uri& requested) {
    const bool wants_sips = requested.scheme == sip::Scheme::sips;
    const bool has_sips = contact.scheme == sip::Scheme::sips;
    if (!contact.is_sip() || (wants_sips && !has_sips)) return std::nullopt;
    std::string uri = contact.as_request_uri();
    if (has_sips && !wants_sips) uri.replace(0, 4, "sip");
    return uri;
}

std::string_view to_string(Failure failure) {
    constexpr std::array<std::string_view, static_cast<std::size_t>(Failure::count)> names{
        "flow_failed", "silent",    "timeout",  "unreachable", "congested",
        "unavailable", "forbidden", "insecure", "too_large",   "no_room"};
    return names.at(static_cast<std::size_t>(failure));
}

std::optional<Failure> flow_failure_in(const sip::Message& response) {
    if (response.status() == 430) return Failure::flow_failed;
    if (response.status() == 408) return Failure::timeout;
    return std::nullopt;
}

}  // namespace holdfast::proxy
