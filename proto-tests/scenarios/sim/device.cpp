#include "proto-tests/scenarios/sim/device.hpp"

#include <stdexcept>

namespace holdfast::test::sim {

Phone& Device::connect(Node& node, RegId reg_id, Transport transport) {
    Phone& phone = phones_.empty() ? phones_.emplace_back(user_, node.connect(transport))
                                   : phones_.emplace_back(phones_.front(), node.connect(transport), reg_id);
    phone.reg_id = reg_id;
    latest_[&node] = &phone;
    return phone;
}

Phone& Device::register_through(Node& node, RegId reg_id, Transport transport) {
    Phone& phone = connect(node, reg_id, transport);
    const Message response = phone.register_flow();
    if (response.status() != 200) throw std::runtime_error(user_ + " could not register:\n" + response.text());
    return phone;
}

std::vector<Message> Device::received_on(const Node& node) { return requests_at(on(node)); }

std::vector<Message> requests_at(Phone& phone) {
    flow_of(phone).world().scheduler.settle();
    std::vector<Message> requests;
    for (const Message& message : phone.received()) {
        const bool is_probe = message.method() == "OPTIONS" && message.values("Via").size() == 1;
        if (message.is_request() && !is_probe) requests.push_back(message);
    }
    return requests;
}

std::vector<int> statuses_at(Phone& phone, const Message& request) {
    flow_of(phone).world().scheduler.settle();
    std::vector<int> statuses;
    for (const Message& message : phone.received()) {
        if (message.answers(request)) statuses.push_back(message.status());
    }
    return statuses;
}

}  // namespace holdfast::test::sim
