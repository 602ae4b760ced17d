#include "common/proxy/flow_delivery.hpp"

#include "common/flow/first_hop.hpp"

namespace holdfast::proxy {
namespace {

class FlowDelivery final : public Plan {
public:
    FlowDelivery(transaction::RequestPtr incoming, std::string token, const flow::Listeners& listeners)
        : Plan(std::move(incoming)), token_(std::move(token)), listeners_(listeners) {}

    void prepare(std::size_t /*target*/, const Flow& out, sip::Edit& request_edit) override {
        if (flow::needs_record_route(*request)) flow::record_route(request_edit, *request, out, token_, listeners_);
    }

    std::optional<sip::Reply> give_up(Failure last) override {
        switch (last) {
            case Failure::timeout: return sip::Reply{408};
            case Failure::insecure: return flow::sips_not_allowed();
            case Failure::congested:
                return sip::Reply{503, "Flow Congested"}.add(sip::Header::holdfast_flow, transaction::flow_congested);
            default: return sip::Reply{430};
        }
    }

private:
    std::string token_;
    const flow::Listeners& listeners_;
};

}  // namespace

void deliver_to_flow(const transaction::RequestPtr& request, const flow::Token& token, Proxy& proxy,
                     flow::FlowTable& flows, const flow::Listeners& listeners) {
    if (const auto refusal = proxy.validate(*request)) return proxy.refuse(*request, *refusal);

    const Result<Flow, flow::TokenFault> flow = flows.resolve(token);
    if (!flow && flow.error() == flow::TokenFault::flow_gone) return proxy.refuse(*request, sip::Reply{430});
    if (!flow || flow->side == Side::core) return proxy.refuse(*request, sip::Reply{403, "Bad Flow Token"});

    auto plan = std::make_shared<FlowDelivery>(request, token.text, listeners);
    RouteSet routes{*request};
    routes.pop_pair();
    routes.apply(plan->edit);
    plan->targets.push_back({.next = *flow});
    proxy.forward(std::move(plan));
}

}  // namespace holdfast::proxy
