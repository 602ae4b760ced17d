#include "common/proxy/validation.hpp"
#include "common/sip/edit.hpp"
#include "proto-tests/bench/micro/samples.hpp"

namespace holdfast::micro {
namespace {

using sip::Header;

/// From the bytes that an edge reads to those that it writes, without the transaction.
void forward_invite(benchmark::State& state) {
    const Address phone = Address::parse("10.9.0.4:61002").value();
    measure(state, [&] {
        sip::Message request = sip::Message::parse(invite_request).value();
        request.note_source(phone);
        const sip::Routes routes{request};
        if (proxy::validate(request, routes, 1)) return false;

        sip::Edit edit;
        edit.pop(Header::route);
        edit.set(Header::max_forwards, std::to_string(proxy::next_max_forwards(request)));
        edit.push(Header::record_route, "<sip:oUx3b1d2Zk9QAAAAAAFhY2RlZmdoaWpr@10.1.0.2:5061;transport=tls;lr>");
        edit.push(Header::record_route, "<sip:oUx3b1d2Zk9QAAAAAAFhY2RlZmdoaWpr@10.1.0.2:5070;transport=tcp;lr>");
        edit.push(Header::via,
                  concat("SIP/2.0/TCP 10.1.0.2:5070;branch=z9hG4bK1", proxy::loop_mark(request, routes, 1)));
        return edit.apply(request).size() > invite_request.size();
    });
}
BENCHMARK(forward_invite);

void relay_200(benchmark::State& state) {
    measure(state, [&] {
        sip::Edit edit;
        edit.pop(Header::via);
        return edit.apply(sip::Message::parse(ok_response).value()).size() < ok_response.size();
    });
}
BENCHMARK(relay_200);

}  // namespace
}  // namespace holdfast::micro
