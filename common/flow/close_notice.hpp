#pragma once

#include <string>
#include <string_view>
#include <vector>

/// How an edge tells a registrar that flows have closed: a NOTIFY on the core side with one Via, and in its body a line
/// for each AOR of each flow: `TOKEN REASON AOR`, the AOR percent-encoded. Further words on a line are ignored.
namespace holdfast::flow {

/// A registrar that takes notices lists this in the Allow-Events of its answer to OPTIONS. No other gets any.
constexpr std::string_view notice_event = "holdfast-flows";
constexpr std::string_view notice_content_type = "application/vnd.holdfast.flows";

struct ClosedFlow {
    std::string token;
    std::string reason;
    std::string aor;
};

std::string write_notice_line(const ClosedFlow& closed);
std::vector<ClosedFlow> read_notice(std::string_view body);

}  // namespace holdfast::flow
