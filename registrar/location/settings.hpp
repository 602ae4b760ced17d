#pragma once

#include <cstddef>

#include "common/base/time.hpp"

namespace holdfast::location {

struct Settings {
    Seconds min_expires{60};
    Seconds default_expires{3600};
    Seconds max_expires{3600};
    unsigned expires_jitter = 0;    ///< in percent: each interval is cut by a random share of up to this
    std::size_t max_contacts = 10;  ///< bindings per AOR, counted after replacement; the stalest gives way
    bool gruu = true;               ///< RFC 5627
};

}  // namespace holdfast::location
