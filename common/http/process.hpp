#pragma once

#include <string>

#include "common/base/metrics.hpp"

namespace holdfast::http {

/// Memory and descriptors. It reads /proc, so it is not for an event loop.
void collect_process(Metrics& metrics);

/// The one figure that is no whole number, and so cannot be in Metrics, in Prometheus's text format.
std::string process_cpu_text();

}  // namespace holdfast::http
