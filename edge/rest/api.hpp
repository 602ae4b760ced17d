#pragma once

#include <vector>

#include "common/http/api.hpp"
#include "common/http/program.hpp"

namespace holdfast::edge {

class Edge;

namespace rest {

/// Every route of an edge. `workers` are in the order of their numbers, and each is touched only on its own loop.
http::Api make_api(const http::Program& program, const std::vector<Edge*>& workers);

}  // namespace rest
}  // namespace holdfast::edge
