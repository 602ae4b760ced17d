#include "proto-tests/scenarios/ietf/expectations.hpp"

namespace holdfast::test::ietf {
namespace {

Expectation delivered_to(const std::string& aor) { return {.verdict = Verdict::delivered, .aor = aor}; }

Expectation registers(const std::string& uri, const std::string& params = {}) {
    return {.verdict = Verdict::accepted,
            .status = 200,
            .response = HasHeader("Contact", "<" + uri + ">" + params + ";expires=3600"),
            .bindings = 1};
}

Expectation read_as(const std::string& host_and_port, Expectation expectation) {
    expectation.host_and_port = host_and_port;
    return expectation;
}

Expectation on_stream(OnStream outcome, Expectation expectation) {
    expectation.on_stream = outcome;
    return expectation;
}

}  // namespace

const std::map<std::string, Expectation>& expectations() {
    using enum Verdict;
    const Expectation bad{refused, 400};
    const Expectation not_ours_to_route{accepted, 403};  // another domain, or a dialog that we know nothing of
    const Expectation ipv6_binding = {.verdict = accepted,
                                      .status = 200,
                                      .response = HasHeader("Contact", HasSubstr("<sip:caller@[2001:db8::1]>")),
                                      .bindings = 1};
    const MessageMatcher has_no_brackets = HasHeader("Via", HasParam("received", Not(HasSubstr("["))));

    static const std::map<std::string, Expectation> all{
        // RFC 4475 §3.1.1
        {"wsinv.dat", not_ours_to_route},
        {"intmeth.dat", delivered_to("sip:1_unusual.URI~(to-be!sure)&isn't+it$/crazy?,/;;*@example.com")},
        {"esc01.dat", delivered_to("sip:sips%3auser%40example.com@example.net")},
        {"escnull.dat", {.verdict = accepted, .status = 200, .aor = "sip:null-@example.com", .bindings = 2}},
        {"esc02.dat", not_ours_to_route},
        {"lwsdisp.dat", {delivered}},
        {"longreq.dat", {delivered}},
        {"dblreq.dat", on_stream(OnStream::not_tried, registers("sip:j.user@host.example.com"))},
        {"semiuri.dat", delivered_to("sip:user%3Bpar=u%40example.net@example.com")},
        {"transports.dat", {delivered}},
        {"mpart01.dat", delivered_to("sip:kumiko@example.org")},
        {"unreason.dat", {unmatched}},
        {"noreason.dat", {unmatched}},
        // §3.1.2
        {"badinv01.dat", bad},
        {"clerr.dat", on_stream(OnStream::times_out, bad)},
        {"ncl.dat", on_stream(OnStream::closes, bad)},
        {"scalar02.dat", bad},
        {"scalarlg.dat", {dropped}},
        {"quotbal.dat", bad},
        {"ltgtruri.dat", bad},
        {"lwsruri.dat", bad},
        {"lwsstart.dat", bad},
        {"trws.dat", bad},
        {"escruri.dat", bad},
        {"baddate.dat", {delivered}},
        {"regbadct.dat", bad},
        {"badaspec.dat", bad},
        {"baddn.dat", bad},
        {"badvers.dat", {refused, 505}},
        {"mismatch01.dat", bad},
        {"mismatch02.dat", {refused, 501}},
        {"bigcode.dat", {dropped}},
        // §3.2 to §3.4
        {"badbranch.dat", {delivered}},
        {"insuf.dat", bad},
        {"unkscm.dat", {refused, 416}},
        {"novelsc.dat", {refused, 416}},
        {"unksm2.dat", bad},
        {"bext01.dat", {refused, 420, HasHeader("Unsupported", "noProxiesSupportThis, norDoAnyProxiesSupportThis")}},
        {"invut.dat", {delivered}},
        {"regaut01.dat",
         {.verdict = accepted,
          .status = 401,
          .response = HasHeader("WWW-Authenticate", StartsWith("Digest ")),
          .aor = "sip:bob@example.com",
          .authenticates = true}},
        {"multi01.dat", bad},
        {"mcl01.dat", on_stream(OnStream::closes, bad)},
        {"bcast.dat", {unmatched}},
        {"zeromf.dat", {refused, 483}},
        {"cparam01.dat", registers("sip:+19725552222@gw1.example.net", ";unknownparam")},
        {"cparam02.dat", registers("sip:+19725552222@gw1.example.net;unknownparam")},
        {"regescrt.dat", registers("sip:user@example.com?Route=%3Csip:sip.example.com%3E")},
        {"sdp01.dat", {delivered}},
        {"inv2543.dat", on_stream(OnStream::not_tried, delivered_to("sip:UserB@example.com"))},
        // RFC 5118
        {"ipv6-good", ipv6_binding},
        {"ipv6-bad", bad},
        {"port-ambiguous", read_as("[2001:db8::10:5070] none", ipv6_binding)},
        {"port-unambiguous", read_as("[2001:db8::10] 5070", ipv6_binding)},
        {"via-received-param-with-delim", {accepted, 403, has_no_brackets}},
        {"via-received-param-no-delim", {accepted, 200, has_no_brackets}},
        {"ipv6-in-sdp", {delivered}},
        {"mult-ip-in-header", not_ours_to_route},
        {"mult-ip-in-sdp", {delivered}},
        {"ipv4-mapped-ipv6", {delivered}},
        {"ipv6-bug-abnf-3-colons", not_ours_to_route},
        {"ipv6-correct-abnf-2-colons", not_ours_to_route},
    };
    return all;
}

}  // namespace holdfast::test::ietf
