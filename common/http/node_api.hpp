#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "common/http/api.hpp"
#include "common/http/json.hpp"
#include "common/http/program.hpp"

namespace holdfast::proxy {
class Node;
}

namespace holdfast::http {

/// Adds a program's own fields to /v1/status, on the server's thread, once for each worker.
using StatusPart = std::function<void(Json& status)>;

/// What tells an edge's API from a registrar's.
struct Role {
    std::string_view name;
    std::string_view openapi;           ///< a JSON merge patch (RFC 7386) for the shared description
    std::vector<proxy::Node*> workers;  ///< in the order of their numbers
    /// Runs on the loop of the worker with that number, and copies what the part needs.
    std::function<StatusPart(std::size_t worker)> status;
    /// Why a worker that is not draining may not be ready. Anybody can read it.
    std::string_view unready;
    Api own_routes;
};

/// The role's own routes, with health, status, metrics, flows, drain, keys, traces, the description and the page.
Api make_node_api(const Program& program, const Role& role);

}  // namespace holdfast::http
