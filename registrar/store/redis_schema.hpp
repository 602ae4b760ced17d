#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "registrar/store/record.hpp"
#include "registrar/store/redis_connection.hpp"

// What is kept in Redis, as the commands that read and change it; docs/storage.md lists the keys. All times are on
// Redis's own clock, so the registrars' clocks need not agree.

namespace holdfast::store {

/// A record outlives its last binding by this much, so that every registrar can still read what expired.
constexpr Duration record_grace = 2s;

/// Its reply's text is the record.
Command read_record(std::string_view aor);
/// Its reply has one item for each AOR.
Command read_records(const std::vector<std::string>& aors);

struct RecordSwap {
    std::string_view aor;
    std::string_view expected;  ///< a well-formed record
    const location::Bindings& bindings;
    StoreClock clock;
    Instant deadline;  ///< if Redis gets to it later, it does nothing
};

/// Replaces a record if it is still the expected one. The reply is {"done"}, {"late"} or {"changed", record}.
Command swap_record(const RecordSwap& swap);

/// Reads the time, the counts and what has expired after `since`, and tidies the indexes.
Command take_census(StoredTime since);

struct Census {
    explicit Census(const Reply& reply);

    StoredTime time;
    std::size_t aors;
    std::size_t bindings;
    StoredTime expired_until;           ///< before `time` if there was more than fits one census
    const std::vector<Reply>& expired;  ///< each {AOR, record}
};

/// Scans from `cursor` until more than `wanted` AORs contain `search`, or its work is spent. The reply has an item
/// for each SCAN: {cursor after it, AORs}.
Command scan_aors(std::string_view cursor, std::string_view search, std::size_t wanted);

/// A write that changes nothing, and that a replica refuses.
Command write_nothing();

/// Stores the signing keys unless there are some. It fails whenever Redis refuses writes.
Command offer_keys(std::string_view keys);
/// Stores them only in place of `expected`.
Command swap_keys(std::string_view expected, std::string_view keys);
Command read_keys();

}  // namespace holdfast::store
