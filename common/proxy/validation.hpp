#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/sip/routes.hpp"
#include "common/sip/writer.hpp"

namespace holdfast::proxy {

/// RFC 5393 §5.3.3: both the default and the most that we allow.
constexpr unsigned max_breadth = 60;

/// RFC 3261 §16.3 with RFC 5393: the refusal of a request that may not be forwarded.
std::optional<sip::Reply> validate(const sip::Message& request, const sip::Routes& routes, std::uint32_t node_id);

/// RFC 3261 §8.2.2.3: a 420 if Require or Proxy-Require, as `header` says, names an extension that we lack.
std::optional<sip::Reply> check_extensions(const sip::Message& request, sip::Header header);

/// RFC 5393 §4.2.1: the second part of our branch. `node_id` goes into it, so that only this node's Vias can match.
std::string loop_mark(const sip::Message& request, const sip::Routes& routes, std::uint32_t node_id);

/// Of a request that is valid: Max-Forwards for the next hop, and the Max-Breadth that its branches share.
unsigned next_max_forwards(const sip::Message& request);
unsigned incoming_breadth(const sip::Message& request);

}  // namespace holdfast::proxy
