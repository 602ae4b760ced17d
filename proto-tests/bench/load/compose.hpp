#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/received.hpp"

namespace holdfast::bench {

/// A user of example.com on one flow. User 7 is "u7", and has the password "pw-u7".
struct Identity {
    Identity(std::uint32_t number, std::uint32_t flow_reg_id, bool over_tls);

    std::string user;
    std::string aor;
    std::string contact_uri;
    std::string instance;
    std::uint32_t reg_id;
    bool tls;
};

/// An offer or answer of the usual size.
extern const std::string_view session_description;

struct Request {
    std::string_view method;
    std::string_view uri;
    std::string_view to;
    std::string_view call_id;
    std::uint64_t cseq = 0;
    std::uint64_t branch = 0;
    std::string_view headers;  ///< whole lines
    std::string_view body;
};

/// Never the same twice, and always higher: good for a branch, a Call-ID or a CSeq.
std::uint64_t next_serial();

std::string compose_request(const Identity& from, const Request& request);
/// `status` is the code and the phrase.
std::string compose_response(const Identity& from, const Received& request, std::string_view status,
                             std::string_view body = {});
/// The header line that answers the MD5 challenge of a 401 or 407.
std::string compose_credentials(const Identity& from, const Received& challenge, std::string_view uri);
/// The Route lines of the caller's requests in the dialog that `answer` formed (RFC 3261 §12.1.2).
std::string compose_route_set(const Received& answer);

}  // namespace holdfast::bench
