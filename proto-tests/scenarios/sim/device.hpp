#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "proto-tests/scenarios/sim/node.hpp"

namespace holdfast::test::sim {

/// One instance of a user, with a phone for each of its flows.
class Device {
public:
    /// `user` as for a Phone.
    explicit Device(std::string user) : user_(std::move(user)) {}

    /// A new flow, not yet registered. Earlier ones stay as they are.
    Phone& connect(Node& node, RegId reg_id = {}, Transport transport = Transport::tcp);
    /// A new flow that has registered. Throws unless it got 200.
    Phone& register_through(Node& node, RegId reg_id = {}, Transport transport = Transport::tcp);

    /// Its latest flow to that node.
    Phone& on(const Node& node) { return *latest_.at(&node); }
    /// The requests, but for probes, that have come on that flow, once the network has settled.
    std::vector<Message> received_on(const Node& node);

private:
    std::string user_;
    std::deque<Phone> phones_;
    std::map<const Node*, Phone*> latest_;
};

/// The requests, but for probes, that the phone has received, once the network has settled.
std::vector<Message> requests_at(Phone& phone);
/// The statuses, in order, of all that the phone has received in answer to the request, once the network has settled.
std::vector<int> statuses_at(Phone& phone, const Message& request);

}  // namespace holdfast::test::sim
