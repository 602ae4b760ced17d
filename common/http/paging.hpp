#pragma once

#include <functional>
#include <optional>
#include <string>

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

/// One page of a list that is small enough to be made whole. An item matches a search if any of its texts does.
Response page_of(const Json& all, const ListQuery& query);

/// The items from one bounded visit to a loop.
using OnSlice = std::function<void(Json items, const std::optional<std::string>& next)>;

/// Answers with one page, gathered from as many slices as it takes to fill it, within limits on their number and time.
/// `slice` calls back on the server's thread, or answers the call itself if it fails.
void gather_page(const Call& call, const ListQuery& query, std::function<void(const ListQuery&, OnSlice)> slice);

}  // namespace holdfast::http
