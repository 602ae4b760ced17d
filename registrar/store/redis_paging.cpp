#include "registrar/store/redis_paging.hpp"

#include <algorithm>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::store {

std::optional<ScanCursor> ScanCursor::parse(std::string_view text) {
    if (text.empty()) return ScanCursor{};
    const std::string bytes = from_base64url(text).value_or("");
    ByteReader reader{bytes};
    const ScanCursor cursor{reader.varint(), reader.varint(), reader.number(sizeof least_hash)};
    if (!reader.ok() || !reader.rest().empty()) return std::nullopt;
    return cursor;
}

std::string ScanCursor::to_string() const {
    return to_base64url(ByteWriter{}.varint(from).varint(to).number(least_hash, sizeof least_hash).bytes());
}

ScanPage cut_page(const Reply& scans, ScanCursor cursor, std::size_t limit) {
    ScanPage page;
    for (const Reply& scan : scans.items) {
        const std::uint64_t to = parse_number<std::uint64_t>(scan[0].text).value_or(0);
        std::vector<std::pair<std::uint64_t, std::string_view>> aors;
        for (const Reply& aor : scan[1].items) aors.emplace_back(stable_hash(aor.text), aor.text);
        std::ranges::sort(aors);

        for (const auto& [hash, aor] : aors) {
            if (to == cursor.to && hash < cursor.least_hash) continue;
            if (page.aors.size() == limit) {
                page.next = ScanCursor{cursor.from, to, hash}.to_string();
                return page;
            }
            page.aors.emplace_back(aor);
        }
        cursor = {.from = to};
    }
    if (cursor.from != 0) page.next = cursor.to_string();
    return page;
}

}  // namespace holdfast::store
