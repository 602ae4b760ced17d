#pragma once

#include <cstddef>
#include <vector>

#include "common/base/log.hpp"
#include "common/base/time.hpp"
#include "common/http/api.hpp"

namespace holdfast::proxy {
class Node;
}

namespace holdfast::http {

struct TraceLimits {
    std::size_t max_traces = 8;         ///< running or ended; one more is refused with 409
    std::size_t max_bytes = 8U << 20U;  ///< of one pcap file; a trace that reaches it ends
    Seconds default_duration = 300s;
    Seconds max_duration = 3600s;
    Duration retention = 1h;  ///< after a trace's time is up, it can be downloaded for this long
};

/// Adds /v1/traces. A worker has a tap only while a trace runs.
void add_trace_routes(Api& api, const std::vector<proxy::Node*>& workers, Log& log, const TraceLimits& limits = {});

}  // namespace holdfast::http
