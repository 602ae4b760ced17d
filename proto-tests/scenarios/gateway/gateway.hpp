#pragma once

#include <string>

#include "proto-tests/scenarios/sim/scenario.hpp"
#include "registrar/trunk/trunk.hpp"

namespace holdfast::test::sim {

/// Bob has aliases, and Carol may register for him. The trunk `pstn` takes numbers that start with + or 0.
class Gateway : public OneEdge {
protected:
    Gateway();

    /// Replaces the trunk, until the registrar boots.
    trunk::Settings& use_trunk(Transport transport = Transport::tcp);
    trunk::Status trunk_status();

    /// The provider's end of the trunk's next flow.
    Phone& next_flow(Duration timeout = 10s);
    /// Accepts the next REGISTER on that flow, and returns it.
    static Message grant(Phone& flow, const Headers& headers = {}, const std::string& contact_params = {});
    /// The trunk's next flow, once it has registered.
    Phone& register_trunk(const Headers& headers = {});

    /// Sends a user's INVITE and answers our challenge, without waiting for the far end.
    static Message dial(Phone& user, const std::string& uri, const Headers& headers = {});

    Server provider{world, "provider.example"};
    Server pbx{world, "pbx.internal", "10.0.0.9"};
};

}  // namespace holdfast::test::sim
