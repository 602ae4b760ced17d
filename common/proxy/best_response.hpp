#pragma once

#include <span>

#include "common/sip/edit.hpp"

namespace holdfast::proxy {

/// A device's final response, other than 2xx.
struct Answer {
    sip::Message response;
    std::size_t branch;
};

/// RFC 3261 §16.7 step 6. Of equals, the first.
const Answer& best_of(std::span<const Answer> answers);

/// RFC 3261 §16.7 step 7: the best answer with the others' challenges, if it is a challenge and they have any.
std::optional<sip::Message> with_all_challenges(const Answer& best, std::span<const Answer> answers);

}  // namespace holdfast::proxy
