// The input is one datagram.

#include "common/flow/stun.hpp"

#include <boost/crc.hpp>

#include "common/base/encoding.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

constexpr std::size_t stun_header_size = 20;

/// With the length and the FINGERPRINT of RFC 5389 §15.5, which a search would not find.
std::string with_fingerprint(std::string_view datagram) {
    ByteWriter out;
    out.raw(datagram.substr(0, 2)).number(datagram.size() - stun_header_size + 8, 2).raw(datagram.substr(4));
    boost::crc_32_type crc;
    crc.process_bytes(out.bytes().data(), out.bytes().size());
    return out.number(0x8028, 2).number(4, 2).number(crc.checksum() ^ 0x5354554EU, 4).take();
}

void check_as_stun_request(std::string_view request, const Address& source) {
    const auto answer = flow::answer_stun(request, source);
    if (!answer) return;
    require(flow::is_stun(request), "only STUN is answered");
    require(answer->size() <= request.size() + 32, "a forged request is not amplified", *answer);
    require(!flow::answer_stun(*answer, source), "two servers cannot be set to answer each other");

    const auto response = flow::read_stun_response(*answer, request);
    require(response.has_value(), "our answer reads back", *answer);
    ByteWriter mapped;
    mapped.number(source.ip.is_v6() ? 2 : 1, 2).number(source.port, 2).raw(source.ip.bytes());
    require(response->is_error || response->mapped_address == mapped.bytes(), "our answer gives the source", *answer);
}

void check_as_stun_response(std::string_view response, Random& random) {
    require(!flow::read_stun_response(response, flow::write_stun_request(random)),
            "only its own answer ends a request");
    if (response.size() < stun_header_size) return;
    const std::string request = concat(std::string_view{"\0\1\0\0", 4}, response.substr(4, 16));
    require(!flow::read_stun_response(response, request) || response[0] == 1, "only a response is taken for one");
}

}  // namespace

void fuzz_stun(std::string_view input) {
    Choices choices{input};
    const auto check = [&](std::string_view datagram) {
        check_as_stun_request(datagram, *Address::parse("192.0.2.9:7"));
        check_as_stun_request(datagram, *Address::parse("[2001:db8::9]:65535"));
        check_as_stun_response(datagram, choices);
    };
    check(input);
    if (input.size() >= stun_header_size) check(with_fingerprint(input));
}

}  // namespace holdfast::fuzz
