#include "common/flow/hop_request.hpp"

#include "common/base/text.hpp"

namespace holdfast::flow {

transaction::Outgoing write_hop_request(sip::Method method, std::string_view uri, const Flow& flow,
                                        const Listeners& listeners, transaction::Transactions& transactions,
                                        const Payload& payload) {
    using sip::Header;
    const transaction::Branch branch = transactions.new_branch(flow.side);
    sip::RequestWriter request{method, uri};
    // Another vendor's registrar must not forward what is meant for it alone. Some phones refuse a 0.
    request.add(Header::via, listeners.via(flow, branch.to_string()))
        .add(Header::max_forwards, flow.side == Side::core ? "0" : "70")
        .add(Header::from, concat("<sip:holdfast@", listeners.host_port(flow), ">;tag=", transactions.new_tag()))
        .add(Header::to, concat("<", uri, ">"))
        .add(Header::call_id, transactions.new_tag())
        .add(Header::cseq, concat("1 ", to_string(method)));
    if (!payload.body.empty())
        request.add(Header::event, payload.event).add(Header::content_type, payload.content_type);
    return {flow, branch, method, request.finish(payload.body)};
}

}  // namespace holdfast::flow
