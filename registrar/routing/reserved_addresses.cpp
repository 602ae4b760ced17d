#include "registrar/routing/reserved_addresses.hpp"

#include <algorithm>
#include <utility>

namespace holdfast::routing {
namespace {

/// The locator's cache decides how often DNS is really asked.
constexpr Duration relocate_interval = 5s;

}  // namespace

ReservedAddresses::ReservedAddresses(Timers& timers, proxy::Locator& locator)
    : locator_(locator), timer_(timers, [this] { locate_names(); }) {}

void ReservedAddresses::configure(std::span<const Route> routes, std::span<const trunk::Settings> trunks) {
    const std::vector<Entry> before = std::exchange(entries_, {});
    networks_.clear();
    timer_.stop();
    for (const Route& route : routes) add(route.target, false, before);
    for (const trunk::Settings& trunk : trunks) {
        add(trunk.registrar, true, before);
        networks_.insert(networks_.end(), trunk.addresses.begin(), trunk.addresses.end());
    }
}

void ReservedAddresses::add(std::string_view uri, bool is_trunk, const std::vector<Entry>& before) {
    const auto parsed = sip::Uri::parse(uri);
    const auto hop = parsed ? proxy::NextHop::of(*parsed) : std::nullopt;
    if (!hop) return;
    if (const auto endpoint = locator_.locate_numeric(*hop)) return entries_.push_back({*hop, is_trunk, {*endpoint}});
    const auto known = std::ranges::find(before, *hop, &Entry::hop);
    entries_.push_back({*hop, is_trunk});
    if (known != before.end()) entries_.back().endpoints = known->endpoints;
    timer_.start(0s);
}

void ReservedAddresses::locate_names() {
    timer_.start(relocate_interval);
    for (const Entry& entry : entries_) {
        locator_.locate(entry.hop, [this, hop = entry.hop](const std::vector<proxy::Endpoint>& endpoints) {
            for (Entry& each : entries_) {
                if (each.hop == hop && !endpoints.empty()) each.endpoints = endpoints;
            }
        });
    }
}

/// Another port of the same host is most likely the same server on another transport. On loopback it is not.
bool ReservedAddresses::Entry::has(const Address& address) const {
    return std::ranges::any_of(endpoints, [&](const proxy::Endpoint& endpoint) {
        return endpoint.address.ip == address.ip &&
               (endpoint.address.port == address.port || !address.ip.is_loopback());
    });
}

bool ReservedAddresses::contains(const Address& address) const {
    return any_contains(networks_, address.ip) ||
           std::ranges::any_of(entries_, [&](const Entry& entry) { return entry.has(address); });
}

bool ReservedAddresses::leads_to_trunk(const proxy::NextHop& target) const {
    const auto route = std::ranges::find(entries_, target, &Entry::hop);
    return route != entries_.end() && std::ranges::any_of(route->endpoints, [&](const proxy::Endpoint& endpoint) {
               const auto is_trunks = [&](const Entry& entry) { return entry.is_trunk && entry.has(endpoint.address); };
               return any_contains(networks_, endpoint.address.ip) || std::ranges::any_of(entries_, is_trunks);
           });
}

}  // namespace holdfast::routing
