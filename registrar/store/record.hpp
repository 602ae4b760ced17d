#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/result.hpp"
#include "registrar/location/binding.hpp"

namespace holdfast::store {

/// A point on a store's own clock, as the time since that clock's 1970. An Instant means nothing to another process.
using StoredTime = Duration;

/// Relates a store's clock to the loop's.
struct StoreClock {
    Duration lead{};  ///< by how much the store's clock is ahead

    static StoreClock reading(StoredTime time, Instant at) { return {time - at.time_since_epoch()}; }
    StoredTime stored(Instant instant) const { return instant.time_since_epoch() + lead; }
    Instant instant(StoredTime time) const { return Instant{time - lead}; }
};

// A record is the bindings of one AOR as every store holds them; docs/storage.md has the layout. No bindings, no bytes.

std::string encode_record(const location::Bindings& bindings, StoreClock clock);
Result<location::Bindings> decode_record(std::string_view record, StoreClock clock);

struct RecordSummary {
    std::uint32_t bindings = 0;
    Instant first_expiry = Instant::max();
};

/// Reads only the head of a record.
Result<RecordSummary> summarize_record(std::string_view record, StoreClock clock);

/// Removes the bindings that have run out, and returns them.
location::Bindings take_expired(location::Bindings& bindings, Instant now);

}  // namespace holdfast::store
