#pragma once

#include "common/flow/flow_table.hpp"
#include "common/proxy/proxy.hpp"
#include "common/proxy/route_set.hpp"

namespace holdfast::proxy {

/// RFC 5626 §5.3.1: sends a request from the core side down the flow that `token`, from its top Route, names.
void deliver_to_flow(const transaction::RequestPtr& request, const flow::Token& token, Proxy& proxy,
                     flow::FlowTable& flows, const flow::Listeners& listeners);

}  // namespace holdfast::proxy
