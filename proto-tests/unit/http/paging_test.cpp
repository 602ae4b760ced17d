#include "common/http/paging.hpp"

#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "proto-tests/unit/http/served.hpp"
#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::test {
namespace {

class Paging : public Served {
protected:
    Paging() {
        api.add("GET", "/small", http::Access::open,
                http::listing([](const http::Call& call, const http::ListQuery& query) {
                    http::SmallList list;
                    list.add(0, {{"a", "ant"}});
                    list.add(5, {{"a", http::Json::array({"Bee"})}});
                    list.add(6, {{"a", "cat"}});
                    list.add(~0ULL, {{"a", "beetle"}});
                    call.reply->send(list.page(query));
                }));
        api.add("GET", "/large", http::Access::open,
                http::listing([this](const http::Call& call, const http::ListQuery& whole) {
                    http::gather_page(
                        call, whole,
                        [this, reply = call.reply](const http::ListQuery& query, const http::OnSlice& done) {
                            reply->post([this, query, done] { slice(query, done); });
                        });
                }));
    }

    /// Like a store: the numbers below `size`, of which one visit looks at no more than 300.
    void slice(const http::ListQuery& query, const http::OnSlice& done) {
        largest_slice = std::max(largest_slice.load(), query.limit);
        auto items = http::Json::array();
        long number = query.cursor.empty() ? 0 : std::stol(query.cursor);
        for (const long end = std::min(number + 300, size); number < end && items.size() < query.limit; ++number) {
            if (std::to_string(number).find(query.search) != std::string::npos) items.push_back(number);
        }
        done(std::move(items), number < size ? std::optional{std::to_string(number)} : std::nullopt);
    }

    /// The items of each page.
    std::vector<http::Json> pages_of(const std::string& target) {
        std::vector<http::Json> pages;
        for (http::Json next = ""; !next.is_null();) {
            const auto page = http::Json::parse(get(target + "&cursor=" + next.get<std::string>()).body());
            pages.push_back(page.at("items"));
            next = page.at("next");
        }
        return pages;
    }

    long size = 2500;
    std::atomic<std::size_t> largest_slice = 0;
};

TEST_F(Paging, ASmallListHasNoEmptyLastPage) {
    EXPECT_THAT(pages_of("/small?limit=2"), ElementsAre(SizeIs(2), SizeIs(2)));
    EXPECT_EQ(http::Json(pages_of("/small?limit=1&q=BEE")).dump(), R"([[{"a":["Bee"]}],[{"a":"beetle"}]])");
    EXPECT_THAT(pages_of("/small?q=zebra"), ElementsAre(IsEmpty()));
}

TEST_F(Paging, ALargeListComesOnceAndInOrderInSmallSlices) {
    long expected = 0;
    for (const auto& page : pages_of("/large?limit=99999")) {
        EXPECT_LE(page.size(), 1000);
        for (const auto& item : page) ASSERT_EQ(item.get<long>(), expected++);
    }
    EXPECT_EQ(expected, size);
    EXPECT_EQ(largest_slice, 200);
}

TEST_F(Paging, ASearchLooksBeyondItsFirstSlice) {
    size = 600;
    // Time bounds a page too, so a loaded machine may stop early, but not every time.
    EXPECT_TRUE(eventually([&] { return get("/large?q=599").body() == "{\"items\":[599],\"next\":null}\n"; }));
}

TEST_F(Paging, ASearchWithoutEndStillAnswers) {
    size = 1L << 40;
    const auto page = http::Json::parse(get("/large?q=nothing").body());
    EXPECT_TRUE(page.at("items").empty());
    EXPECT_TRUE(page.at("next").is_string());
}

TEST_F(Paging, NamesABadParameter) {
    for (const std::string limit : {"0", "-1", "ten", "", "1.5", "99999999999999999999999"}) {
        EXPECT_THAT(get("/small?limit=" + limit), IsProblem(400, "limit")) << limit;
    }
    for (const std::string cursor : {"!", "YWJj"})
        EXPECT_THAT(get("/small?cursor=" + cursor), IsProblem(400, "cursor"));
}

}  // namespace
}  // namespace holdfast::test
