#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "registrar/store/redis_connection.hpp"

namespace holdfast::store {

/// Where a listing goes on. SCAN returns as many keys as it likes, so a page may end amid those of one SCAN. These are
/// therefore shown in the order of their hashes, and the next page repeats that SCAN.
struct ScanCursor {
    std::uint64_t from = 0;        ///< Redis's cursor
    std::uint64_t to = 0;          ///< where the SCAN ended before; if it ends elsewhere now, it is shown anew
    std::uint64_t least_hash = 0;  ///< AORs with lower hashes have been shown

    /// Empty text is the start.
    static std::optional<ScanCursor> parse(std::string_view text);
    std::string to_string() const;
};

struct ScanPage {
    std::vector<std::string> aors;
    std::optional<std::string> next;
};

/// Picks at most `limit` AORs from the reply to scan_aors.
ScanPage cut_page(const Reply& scans, ScanCursor cursor, std::size_t limit);

}  // namespace holdfast::store
