#include "proto-tests/bench/load/compose.hpp"

#include "common/base/text.hpp"
#include "common/crypto/hash.hpp"

namespace holdfast::bench {
namespace {

/// What the phones take for their own address, as if behind NAT. Nothing listens there.
constexpr std::string_view private_address = "127.99.0.1:5060";

std::string md5(crypto::Parts parts) { return crypto::hex_digest(crypto::Algorithm::md5, parts); }

std::string ending(std::string_view body) {
    return concat("User-Agent: bench-load\r\n", body.empty() ? "" : "Content-Type: application/sdp\r\n",
                  "Content-Length: ", std::to_string(body.size()), "\r\n\r\n", body);
}

std::string instance_of(std::uint32_t user) {
    const std::string digits = std::to_string(user);
    return concat("urn:uuid:00000000-0000-4000-8000-", std::string(12 - digits.size(), '0'), digits);
}

bool is_echoed(std::string_view name) {
    return iequals(name, "Via") || iequals(name, "Record-Route") || iequals(name, "From") || iequals(name, "Call-ID") ||
           iequals(name, "CSeq");
}

}  // namespace

const std::string_view session_description =
    "v=0\r\no=- 1 1 IN IP4 127.99.0.1\r\ns=-\r\nc=IN IP4 127.99.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 0 8 101\r\n"
    "a=rtpmap:0 PCMU/8000\r\na=rtpmap:8 PCMA/8000\r\na=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15\r\n"
    "a=sendrecv\r\n";

Identity::Identity(std::uint32_t number, std::uint32_t flow_reg_id, bool over_tls)
    : user(concat("u", std::to_string(number))),
      aor(concat("sip:", user, "@example.com")),
      contact_uri(concat("sip:", user, "@", private_address, ";transport=", over_tls ? "tls" : "tcp")),
      instance(instance_of(number)),
      reg_id(flow_reg_id),
      tls(over_tls) {}

std::uint64_t next_serial() {
    static std::uint64_t serial = 0;
    return ++serial;
}

std::string compose_request(const Identity& from, const Request& request) {
    return concat(request.method, " ", request.uri, " SIP/2.0\r\n",                     //
                  "Via: SIP/2.0/", from.tls ? "TLS " : "TCP ", private_address,         //
                  ";rport;branch=z9hG4bK", std::to_string(request.branch), "\r\n",      //
                  "Max-Forwards: 70\r\n",                                               //
                  "From: <", from.aor, ">;tag=", from.user, "\r\n",                     //
                  "To: ", request.to, "\r\n",                                           //
                  "Call-ID: ", request.call_id, "\r\n",                                 //
                  "CSeq: ", std::to_string(request.cseq), " ", request.method, "\r\n",  //
                  request.headers, ending(request.body));
}

std::string compose_response(const Identity& from, const Received& request, std::string_view status,
                             std::string_view body) {
    std::string text = concat("SIP/2.0 ", status, "\r\n");
    for (const auto& [name, value] : request.headers()) {
        if (is_echoed(name)) text.append(name).append(": ").append(value).append("\r\n");
    }
    const std::string_view to = request.header("To");
    const bool has_tag = to.find(";tag=") != std::string_view::npos;
    text += concat("To: ", to, has_tag ? "" : concat(";tag=", from.user), "\r\n");
    if (request.method() == "INVITE") text += concat("Contact: <", from.contact_uri, ";ob>\r\n");
    return text + ending(body);
}

std::string compose_credentials(const Identity& from, const Received& challenge, std::string_view uri) {
    const bool by_proxy = challenge.status() == 407;
    const std::string_view offer = challenge.header(by_proxy ? "Proxy-Authenticate" : "WWW-Authenticate");
    const std::string_view realm = between(offer, "realm=\"", '"');
    const std::string_view nonce = between(offer, "nonce=\"", '"');
    const std::string_view opaque = between(offer, "opaque=\"", '"');
    const std::string cnonce = std::to_string(next_serial());
    const std::string response = md5({md5({from.user, ":", realm, ":pw-", from.user}), ":", nonce, ":00000001:", cnonce,
                                      ":auth:", md5({challenge.method(), ":", uri})});
    return concat(by_proxy ? "Proxy-Authorization" : "Authorization", ": Digest username=\"", from.user, "\", realm=\"",
                  realm, "\", nonce=\"", nonce, "\", uri=\"", uri, "\", response=\"", response,
                  "\", algorithm=MD5, qop=auth, nc=00000001, cnonce=\"", cnonce, opaque.empty() ? "" : "\", opaque=\"",
                  opaque, "\"\r\n");
}

std::string compose_route_set(const Received& answer) {
    std::string lines;
    for (auto [name, values] : answer.headers()) {
        if (!iequals(name, "Record-Route")) continue;
        for (take_until(values, '<'); !values.empty(); take_until(values, '<')) {
            lines.insert(0, concat("Route: <", take_until(values, '>'), ">\r\n"));
        }
    }
    return lines;
}

}  // namespace holdfast::bench
