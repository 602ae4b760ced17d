#pragma once

#include <string>
#include <string_view>

#include <benchmark/benchmark.h>

#include "common/base/text.hpp"
#include "common/crypto/key_ring.hpp"

/// Messages as a desk phone sends them, and what the cases share.
namespace holdfast::micro {

inline const crypto::KeyRing keys{.current = std::string(32, 'k')};

inline std::string with_body(std::string_view head, std::string_view body = {}) {
    return concat(head, "Content-Length: ", std::to_string(body.size()), "\r\n\r\n", body);
}

constexpr std::string_view offer =
    "v=0\r\no=- 1 1 IN IP4 10.0.0.7\r\ns=-\r\nc=IN IP4 10.0.0.7\r\nt=0 0\r\nm=audio 40000 RTP/AVP 0 8 101\r\n"
    "a=rtpmap:0 PCMU/8000\r\na=rtpmap:8 PCMA/8000\r\na=rtpmap:101 telephone-event/8000\r\na=sendrecv\r\n";

inline const std::string register_request = with_body(
    "REGISTER sip:example.com SIP/2.0\r\n"
    "Via: SIP/2.0/TLS 10.0.0.7:50123;rport;branch=z9hG4bK5d1c9a0e77b3\r\n"
    "Max-Forwards: 70\r\n"
    "From: \"Alice\" <sip:alice@example.com>;tag=81c4f0d2\r\n"
    "To: \"Alice\" <sip:alice@example.com>\r\n"
    "Call-ID: 6f0b2c9e51d84a37\r\n"
    "CSeq: 2041 REGISTER\r\n"
    "Contact: <sip:alice@10.0.0.7:50123;transport=tls>;reg-id=1"
    ";+sip.instance=\"<urn:uuid:7c1d52be-90aa-4f03-8e11-2b6a0c55d9f4>\"\r\n"
    "Supported: path, outbound, gruu\r\n"
    "Expires: 3600\r\n"
    "User-Agent: Desk Phone 4.2\r\n");

inline const std::string invite_request = with_body(
    "INVITE sip:bob@example.com SIP/2.0\r\n"
    "Via: SIP/2.0/TLS 10.0.0.7:50123;rport;branch=z9hG4bK0b7e44c1a95f\r\n"
    "Max-Forwards: 70\r\n"
    "Route: <sip:edge.example.com;transport=tls;lr>\r\n"
    "From: \"Alice\" <sip:alice@example.com>;tag=3e90aa17\r\n"
    "To: <sip:bob@example.com>\r\n"
    "Call-ID: c2a8e7740f1b9d63\r\n"
    "CSeq: 1 INVITE\r\n"
    "Contact: <sip:alice@10.0.0.7:50123;transport=tls;ob>\r\n"
    "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, NOTIFY, REFER, UPDATE\r\n"
    "Supported: outbound, replaces, timer\r\n"
    "User-Agent: Desk Phone 4.2\r\n"
    "Content-Type: application/sdp\r\n",
    offer);

inline const std::string ok_response = with_body(
    "SIP/2.0 200 OK\r\n"
    "Via: SIP/2.0/TCP 10.1.0.2:5070;branch=z9hG4bKhfc0041d7be9a2c55e0.8d3f1a6b27\r\n"
    "Via: SIP/2.0/TLS 10.0.0.7:50123;branch=z9hG4bK0b7e44c1a95f;received=10.9.0.4;rport=61002\r\n"
    "Record-Route: <sip:oUx3b1d2Zk9QAAAAAAFhY2RlZmdoaWpr@10.1.0.2:5070;transport=tcp;lr>\r\n"
    "From: \"Alice\" <sip:alice@example.com>;tag=3e90aa17\r\n"
    "To: <sip:bob@example.com>;tag=55d0c6b1\r\n"
    "Call-ID: c2a8e7740f1b9d63\r\n"
    "CSeq: 1 INVITE\r\n"
    "Contact: <sip:bob@10.0.8.3:41877;transport=tls;ob>\r\n"
    "Content-Type: application/sdp\r\n",
    offer);

/// Times `work`, which says whether it got the right result, so that no case can get fast by failing.
template <typename Work>
void measure(benchmark::State& state, Work work) {
    for ([[maybe_unused]] const auto round : state) {
        if (!work()) return state.SkipWithError("wrong result");
    }
}

}  // namespace holdfast::micro
