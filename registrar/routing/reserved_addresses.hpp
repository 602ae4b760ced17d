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

private:
    struct Entry {
        proxy::NextHop hop;
        std::vector<proxy::Endpoint> endpoints;
    };

    void add(std::string_view uri, const std::vector<Entry>& before);
    void locate_names();

    proxy::Locator& locator_;
    std::vector<Entry> entries_;
    std::vector<Cidr> networks_;
    Timer timer_;
};

}  // namespace holdfast::routing
