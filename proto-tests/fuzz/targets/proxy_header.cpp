// The input is the start of a connection from a load balancer.

#include "common/net/proxy_header.hpp"

#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

using net::ProxyHeader;

bool is_same_verdict(const ProxyHeader& a, const ProxyHeader& b) {
    return a.status == b.status && a.size == b.size && a.source == b.source;
}

void check_as_version_1(const Address& source) {
    const std::string line = concat(source.ip.is_v6() ? "PROXY TCP6 " : "PROXY TCP4 ", source.ip.to_string(),
                                    source.ip.is_v6() ? " ::1 " : " 127.0.0.1 ", std::to_string(source.port), " 1\r\n");
    require(is_same_verdict(ProxyHeader::parse(line), {ProxyHeader::Status::complete, line.size(), source}),
            "a source reads back", line);
}

}  // namespace

void fuzz_proxy_header(std::string_view input) {
    const ProxyHeader verdict = ProxyHeader::parse(input);
    const bool is_complete = verdict.status == ProxyHeader::Status::complete;
    require(verdict.size <= std::min(input.size(), ProxyHeader::max_size), "a header lies within what has come");
    require(input.size() < ProxyHeader::max_size || verdict.status != ProxyHeader::Status::incomplete,
            "the wait for a header is bounded");
    if (verdict.source) check_as_version_1(*verdict.source);

    Choices choices{input};
    const std::size_t last = std::max<std::size_t>(verdict.size, 1) - 1;
    for (const std::size_t size : {last, verdict.size, choices.below(input.size() + 1)}) {
        const std::vector<char> start(input.data(), input.data() + size);
        const ProxyHeader early = ProxyHeader::parse({start.data(), start.size()});
        const bool waits = early.status == ProxyHeader::Status::incomplete;
        require(waits || is_same_verdict(early, verdict), "later bytes change no verdict");
        require(!is_complete || waits == (size < verdict.size), "a header is complete at its last byte");
    }
}

}  // namespace holdfast::fuzz
