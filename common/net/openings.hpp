#pragma once

#include <cstddef>
#include <map>

#include "common/net/source.hpp"

namespace holdfast::net {

/// The places for one side's accepted connections that are not open yet. One source may take three quarters, as the
/// phones behind a NAT do after an outage. The last quarter is for sources that hold only a few.
class Openings {
public:
    explicit Openings(std::size_t places) : places_(places) {}

    /// These count a connection from its start.
    bool is_full() const { return taken_ >= places_; }
    void enter() { ++taken_; }
    void leave() { --taken_; }

    /// These count it for its source, which a PROXY header tells only later. False if it has to go.
    bool enter_as(Source source);
    void leave_as(Source source);

private:
    std::size_t places_;
    std::size_t taken_ = 0;
    std::map<Source, std::size_t> by_source_;
};

}  // namespace holdfast::net
