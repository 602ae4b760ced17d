#include "common/net/openings.hpp"

namespace holdfast::net {

bool Openings::enter_as(Source source) {
    const std::size_t a_few = 1 + places_ / 1000;
    std::size_t& held = by_source_[source];
    if (taken_ > places_ - places_ / 4 && held >= a_few) return false;
    ++held;
    return true;
}

void Openings::leave_as(Source source) {
    if (--by_source_.at(source) == 0) by_source_.erase(source);
}

}  // namespace holdfast::net
