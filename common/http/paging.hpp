#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/http/api.hpp"
#include "common/http/json.hpp"

namespace holdfast::http {

/// What a client asks of a list.
struct ListQuery {
    static constexpr std::size_t default_limit = 100;
    static constexpr std::size_t max_limit = 1000;

    std::size_t limit = default_limit;
    std::string cursor;  ///< the bytes that were given as `next`; empty for the first page
    std::string search;
};

/// A route's handler that reads `limit`, `cursor` and `q`, and answers 400 if they are bad.
std::function<void(const Call&)> listing(std::function<void(const Call&, const ListQuery&)> handler);

/// `next` may be any bytes but none.
Response page_response(Json items, const std::optional<std::string>& next);
Response bad_cursor();

/// Makes one page of a list that is small enough to be gone through whole. An item matches a search if any of its texts
/// does.
class SmallList {
public:
    SmallList();
    ~SmallList();

    /// Keys rise from item to item, and serve as cursors, so a list that changes between pages repeats nothing.
    void add(std::uint64_t key, Json item);
    Response page(const ListQuery& query) const;

private:
    struct Entry;
    std::vector<Entry> entries_;
};

/// The items from one bounded visit to a loop.
using OnSlice = std::function<void(Json items, const std::optional<std::string>& next)>;

/// Answers with one page, gathered from as many slices as it takes to fill it, within limits on their number and time.
/// `slice` calls back on the server's thread, or answers the call itself if it fails.
void gather_page(const Call& call, const ListQuery& query, std::function<void(const ListQuery&, OnSlice)> slice);

}  // namespace holdfast::http
