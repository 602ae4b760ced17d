#include "common/http/paging.hpp"

#include <algorithm>
#include <memory>

#include <nlohmann/json.hpp>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::http {
namespace {

/// A loop copies no more items than this in one visit, and handles SIP between visits.
constexpr std::size_t max_slice_items = 200;
constexpr std::size_t max_slices = 1000;
constexpr Duration max_gathering = 250ms;

std::string_view parameter(const Call& call, std::string_view name) {
    const auto found = call.query.find(name);
    return found == call.query.end() ? std::string_view{} : found->second;
}

bool has_text(const Json& value, std::string_view part) {
    if (value.is_string()) return icontains(value.get_ref<const std::string&>(), part);
    return value.is_structured() && std::ranges::any_of(value, [&](const Json& each) { return has_text(each, part); });
}

struct Gathering {
    Reply reply;
    ListQuery query;
    std::function<void(const ListQuery&, OnSlice)> slice;
    Instant deadline = steady_now() + max_gathering;
    std::size_t slices = 0;
    Json items = Json::array();
};

void gather(const std::shared_ptr<Gathering>& page) {
    ListQuery rest = page->query;
    rest.limit = std::min(rest.limit - page->items.size(), max_slice_items);
    page->slice(rest, [page](Json items, const std::optional<std::string>& next) {
        for (Json& item : items) page->items.push_back(std::move(item));
        const bool is_full = page->items.size() >= page->query.limit;
        if (!next || is_full || ++page->slices == max_slices || steady_now() >= page->deadline) {
            return page->reply->send(page_response(std::move(page->items), next));
        }
        page->query.cursor = *next;
        gather(page);
    });
}

}  // namespace

std::function<void(const Call&)> listing(std::function<void(const Call&, const ListQuery&)> handler) {
    return [handler = std::move(handler)](const Call& call) {
        ListQuery query{.search = std::string(parameter(call, "q"))};
        if (call.query.contains("limit")) {
            const auto limit = parse_number<std::size_t>(parameter(call, "limit"));
            if (limit.value_or(0) == 0) return call.reply->send(problem(400, "limit must be a whole number above 0"));
            query.limit = std::min(*limit, ListQuery::max_limit);
        }
        auto cursor = from_base64url(parameter(call, "cursor"));
        if (!cursor) return call.reply->send(bad_cursor());
        query.cursor = std::move(*cursor);
        handler(call, query);
    };
}

Response page_response(Json items, const std::optional<std::string>& next) {
    Json page;
    page["items"] = std::move(items);
    page["next"] = next ? Json(to_base64url(*next)) : Json();
    return json_response(page);
}

Response bad_cursor() { return problem(400, "cursor must be the \"next\" of an earlier page of this list"); }

struct SmallList::Entry {
    std::uint64_t key;
    Json item;
};

SmallList::SmallList() = default;
SmallList::~SmallList() = default;

void SmallList::add(std::uint64_t key, Json item) { entries_.push_back({key, std::move(item)}); }

Response SmallList::page(const ListQuery& query) const {
    const auto first = query.cursor.empty() ? 0 : parse_number<std::uint64_t>(query.cursor);
    if (!first) return bad_cursor();
    Json items = Json::array();
    for (const auto& [key, item] : entries_) {
        if (key < *first || (!query.search.empty() && !has_text(item, query.search))) continue;
        if (items.size() == query.limit) return page_response(std::move(items), std::to_string(key));
        items.push_back(item);
    }
    return page_response(std::move(items), {});
}

void gather_page(const Call& call, const ListQuery& query, std::function<void(const ListQuery&, OnSlice)> slice) {
    gather(std::make_shared<Gathering>(Gathering{call.reply, query, std::move(slice)}));
}

}  // namespace holdfast::http
