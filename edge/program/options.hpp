#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/app/common_settings.hpp"
#include "common/app/schema.hpp"
#include "edge/settings.hpp"

namespace holdfast::edge {

constexpr std::string_view edge_command = "holdfast-edge";

/// All that an operator can tell holdfast-edge.
struct Options {
    app::CommonSettings common;
    Settings edge;  ///< without `node`, which comes from `common`

    void declare(app::Schema& schema);
    void complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) const;
};

}  // namespace holdfast::edge
