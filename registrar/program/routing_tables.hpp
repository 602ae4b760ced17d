#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/app/schema.hpp"
#include "registrar/settings.hpp"

namespace holdfast::registrar {

/// The `[[route]]` and `[[trunk]]` tables of the settings file. Each is judged by itself as it is read, and against
/// the others by fill().
class RoutingTables {
public:
    void declare(app::Schema& schema);

    /// Replaces the routes and trunks in `tables`, unless there is a fault. `domains` are the served ones.
    Result<> fill(Tables& tables, std::span<const std::string> domains, std::vector<std::string>& warnings) const;

private:
    struct RouteTable {
        routing::Route route;
        std::string label;  ///< of its target, trunk or redirect
    };
    struct TrunkTable {
        trunk::Settings trunk;
        std::string name_label;
        std::string deliver_to_label;
    };

    void read_route(const app::Table& table, const app::Schema& top, app::Faults& faults);
    void read_trunk(const app::Table& table, const app::Schema& top, app::Faults& faults);
    void check_route(const RouteTable& table, app::Faults& faults) const;

    std::vector<RouteTable> routes_;
    std::vector<TrunkTable> trunks_;
};

}  // namespace holdfast::registrar
