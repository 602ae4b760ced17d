#include "common/base/metrics.hpp"

#include <gmock/gmock.h>

#include "common/base/transport.hpp"

namespace holdfast {
namespace {

TEST(Metrics, SumsEqualSeriesAndKeepsEachFamilyTogether) {
    Metrics metrics;
    metrics.gauge("flows", "Open flows.", 2, {{"transport", "tcp"}, {"side", "core"}});
    metrics.counter("pings_total", "Pings.", 1);
    metrics.gauge("flows", "Open flows.", 5, {{"transport", "udp"}, {"side", "core"}});
    metrics.gauge("flows", "Open flows.", 1, {{"transport", "tcp"}, {"side", "core"}});

    EXPECT_EQ(metrics.to_text(), R"(# HELP holdfast_flows Open flows.
# TYPE holdfast_flows gauge
holdfast_flows{transport="tcp",side="core"} 3
holdfast_flows{transport="udp",side="core"} 5
# HELP holdfast_pings_total Pings.
# TYPE holdfast_pings_total counter
holdfast_pings_total 1
)");
}

TEST(Metrics, EscapesHelpAndLabelValues) {
    Metrics metrics;
    metrics.gauge("up", "\"a\"\n\\", 1, {{"url", "\"a\"\n\\"}});
    EXPECT_EQ(metrics.to_text(), R"(# HELP holdfast_up "a"\n\\
# TYPE holdfast_up gauge
holdfast_up{url="\"a\"\n\\"} 1
)");
}

TEST(Metrics, ShowsEveryValueOfAnEnum) {
    Counters<Transport> opened;
    ++opened[Transport::tls];
    Metrics metrics;
    metrics.counters("opened_total", "Opened.", "transport", opened);
    EXPECT_THAT(metrics.to_text(), testing::HasSubstr("{transport=\"tls\"} 1\n"));
    EXPECT_THAT(metrics.to_text(), testing::HasSubstr("{transport=\"wss\"} 0\n"));
}

TEST(Metrics, HistogramBucketsAreCumulativeAndIncludeTheirBound) {
    Histogram histogram;
    for (const Duration each : {Duration{100us}, Duration{101us}, Duration{40s}}) histogram.observe(each);
    Metrics metrics;
    for (int worker = 0; worker < 2; ++worker) metrics.histogram("wait_seconds", "Wait.", histogram, {{"of", "x"}});

    for (const char* line :
         {"# TYPE holdfast_wait_seconds histogram\n", "_bucket{of=\"x\",le=\"0.0001\"} 2\n",
          "_bucket{of=\"x\",le=\"0.00025\"} 4\n", "_bucket{of=\"x\",le=\"32\"} 4\n",
          "_bucket{of=\"x\",le=\"+Inf\"} 6\n", "_sum{of=\"x\"} 80.000402\n", "_count{of=\"x\"} 6\n"}) {
        EXPECT_THAT(metrics.to_text(), testing::HasSubstr(line));
    }
}

}  // namespace
}  // namespace holdfast
