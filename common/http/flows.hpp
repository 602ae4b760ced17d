#pragma once

#include <vector>

#include "common/base/log.hpp"
#include "common/http/api.hpp"

namespace holdfast::proxy {
class Node;
}

namespace holdfast::http {

/// Adds /v1/flows. `workers` are in the order of their numbers.
void add_flow_routes(Api& api, const std::vector<proxy::Node*>& workers, Log& log);

}  // namespace holdfast::http
