#pragma once

#include <array>
#include <deque>
#include <string>
#include <vector>

#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {

using testing::EndsWith;

/// Two edges, a registrar and another domain, with shorthands for what most rules need.
class Rules : public TwoEdges {
protected:
    /// A device of its own, on a new flow.
    Phone& connect(const std::string& user, Node& node, Transport transport = Transport::tcp,
                   Side side = Side::outside);
    /// The same, once it has registered. Throws unless it got 200.
    Phone& registered(const std::string& user, Node& node, Transport transport = Transport::tcp,
                      const Headers& headers = {});
    /// Another vendor's server on the node's core side.
    Phone& core_peer(Node& node, const std::string& user = "server@core.example");

    /// The Path of the user's latest binding.
    std::string path_of(const std::string& user) { return store.find(user + "@" + home_domain).at(0).path; }
    /// The user's history, newest first, as `kind: detail`.
    std::vector<std::string> events_of(const std::string& user);
    /// Whether any node has sent to this host, or tried to connect to it.
    bool was_approached(const Host& host);

    /// Both programs apply the first hop's rules.
    const std::array<Node*, 2> first_hops{&ep1, &registrar};
    Server far{world, "far.example"};

private:
    std::deque<Phone> phones_;
};

/// The final response to a request that is sent as it is, whether or not it is challenged.
Message ask(Phone& phone, const Message& request);
/// Sends a MESSAGE, which has to reach `to` and bring back a 200. Returns it as `to` received it.
Message deliver(Phone& from, const std::string& uri, Phone& to, const Headers& headers = {});
/// Headers for a request that has passed proxy.example, and for a REGISTER with that proxy's Path.
Headers through_proxy(const std::string& path = {}, const Headers& more = {});
/// The Path or Route value with one character of its token's MAC changed.
std::string tampered(std::string value);

}  // namespace holdfast::test::sim
