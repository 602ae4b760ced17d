#include "common/http/traces.hpp"

#include "proto-tests/unit/http/served.hpp"
#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::test {
namespace {

using TraceRetention = Served;

TEST_F(TraceRetention, DiscardsATraceSomeTimeAfterItsEndButNotOneThatRuns) {
    settings.token = "sesame";
    http::add_trace_routes(api, {}, log, {.retention = 1s});
    for (const auto* order : {R"({"user": "bob", "duration_s": 1})", R"({"user": "bob"})"}) {
        ASSERT_THAT(http_request(endpoint(), "POST", "/v1/traces", {bearer("sesame")}, order), IsResponse(201));
    }

    EXPECT_TRUE(eventually([&] { return get("/v1/traces/1/pcap", {bearer("sesame")}).status() == 404; }));
    EXPECT_THAT(get("/v1/traces/2/pcap", {bearer("sesame")}), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test
