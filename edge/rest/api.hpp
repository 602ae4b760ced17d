#pragma once

#include <vector>

#include "common/base/loop.hpp"
#include "common/http/api.hpp"
#include "common/http/program.hpp"

namespace holdfast::edge {

class Edge;

namespace rest {

/// One worker's logic, which is touched only through its mailbox.
struct Worker {
    Mailbox* mailbox;
    Edge* edge;
};

/// Every route of an edge. `workers` are in the order of their numbers.
http::Api make_api(http::Program program, const std::vector<Worker>& workers);

}  // namespace rest
}  // namespace holdfast::edge
