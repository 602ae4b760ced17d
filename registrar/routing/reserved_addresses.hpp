#pragma once

#include <vector>

#include "common/proxy/locator.hpp"
#include "registrar/routing/routes.hpp"
#include "registrar/trunk/settings.hpp"

namespace holdfast::routing {

/// The addresses of trunks and route targets, which users reach only through a route. Names are looked up again and
/// again, because a user could dial the address instead.
class ReservedAddresses {
public:
    ReservedAddresses(Timers& timers, proxy::Locator& locator);

    void configure(std::span<const Route> routes, std::span<const trunk::Settings> trunks);
    bool contains(const Address& address) const;
    /// Whether a route's target is a provider under another name, which the settings alone cannot show.
    bool leads_to_trunk(const proxy::NextHop& target) const;

private:
    struct Entry {
        proxy::NextHop hop;
        bool is_trunk = false;
        std::vector<proxy::Endpoint> endpoints;

        bool has(const Address& address) const;
    };

    void add(std::string_view uri, bool is_trunk, const std::vector<Entry>& before);
    void locate_names();

    proxy::Locator& locator_;
    std::vector<Entry> entries_;
    std::vector<Cidr> networks_;
    Timer timer_;
};

}  // namespace holdfast::routing
