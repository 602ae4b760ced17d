#pragma once

#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {

/// Bob has a flow through each edge. He has registered `first` last, so that is tried first.
class TwoFlows : public TwoEdges {
protected:
    Phone& second = bob.register_through(ep2, RegId{2});
    Phone& first = bob.register_through(ep1, RegId{1});
};

}  // namespace holdfast::test::sim
