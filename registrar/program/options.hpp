#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/app/common_settings.hpp"
#include "common/app/schema.hpp"
#include "registrar/program/routing_tables.hpp"
#include "registrar/settings.hpp"
#include "registrar/store/store_url.hpp"
#include "registrar/store/table_store.hpp"

namespace holdfast::registrar {

constexpr std::string_view registrar_command = "holdfast-registrar";

/// All that an operator can tell holdfast-registrar.
struct Options {
    app::CommonSettings common;
    Settings registrar;  ///< without `node`, which comes from `common`
    std::string users_file;
    bool no_auth = false;
    store::StoreUrl store;
    std::size_t max_aors = store::TableStore::default_max_aors;
    RoutingTables routing;

    void declare(app::Schema& schema);
    void complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings);

    /// Replaces the users in `tables`, if there is a users file and it is good.
    Result<> read_users(Tables& tables, std::vector<std::string>& warnings) const;
};

}  // namespace holdfast::registrar
