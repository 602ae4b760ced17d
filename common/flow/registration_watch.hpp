#pragma once

#include <string_view>

#include "common/flow/flow_table.hpp"
#include "common/sip/edit.hpp"

namespace holdfast::flow {

/// RFC 5626 §5.1: our Path value for a REGISTER from the public side. It leads to `core`'s listener.
std::string path_for(const transaction::Request& request, std::string_view token, const Flow& core,
                     const Listeners& listeners);

/// RFC 3261 §10.2.4: the interval that a 200 grants to one of the request's Contacts; nothing if it does not list it.
std::optional<Seconds> granted_to(const sip::Contact& asked, const sip::Message& ok, Seconds otherwise);

/// The first hop reads a REGISTER's final response on its way to the phone: it notes what the flow now holds, and sets
/// Flow-Timer (RFC 5626 §5.4). `token` is the one in our Path.
void watch_registration(const transaction::Request& request, std::string_view token, const sip::Message& response,
                        FlowTable& flows, sip::Edit& response_edit);

}  // namespace holdfast::flow
