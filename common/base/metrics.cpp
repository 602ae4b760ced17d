#include "common/base/metrics.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

constexpr std::string_view histogram_type = "histogram";

/// The text format escapes backslash and line feed everywhere, and the double quote in label values alone.
std::string escape_for_prometheus(std::string_view text, std::string_view special) {
    std::string escaped;
    for (const char c : text) {
        if (special.find(c) != std::string_view::npos) escaped += '\\';
        escaped += c == '\n' ? 'n' : c;
    }
    return escaped;
}

std::string with_label(std::string_view labels, std::string_view name, std::string_view value) {
    return concat(labels, labels.empty() ? "" : ",", name, "=\"", escape_for_prometheus(value, "\\\n\""), "\"");
}

std::string in_seconds(Duration duration) { return fmt::format("{}", std::chrono::duration<double>{duration}.count()); }

std::string sample_line(std::string_view name, std::string_view labels, std::string_view value) {
    return labels.empty() ? concat(name, " ", value, "\n") : concat(name, "{", labels, "} ", value, "\n");
}

std::string histogram_lines(const std::string& name, std::string_view labels, const Histogram& histogram) {
    std::string lines;
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < histogram.counts.size(); ++i) {
        total += histogram.counts[i];
        const std::string bound = i < Histogram::bounds.size() ? in_seconds(Histogram::bounds[i]) : "+Inf";
        lines += sample_line(name + "_bucket", with_label(labels, "le", bound), std::to_string(total));
    }
    lines += sample_line(name + "_sum", labels, in_seconds(histogram.sum));
    return lines + sample_line(name + "_count", labels, std::to_string(total));
}

}  // namespace

void Histogram::observe(Duration duration) {
    ++counts[static_cast<std::size_t>(std::ranges::lower_bound(bounds, duration) - bounds.begin())];
    sum += duration;
}

void Metrics::counter(std::string_view name, std::string_view help, std::uint64_t value, Labels labels) {
    series(name, help, "counter", labels).value += value;
}

void Metrics::gauge(std::string_view name, std::string_view help, std::uint64_t value, Labels labels) {
    series(name, help, "gauge", labels).value += value;
}

void Metrics::histogram(std::string_view name, std::string_view help, const Histogram& histogram, Labels labels) {
    Histogram& total = series(name, help, histogram_type, labels).histogram;
    for (std::size_t i = 0; i < total.counts.size(); ++i) total.counts[i] += histogram.counts[i];
    total.sum += histogram.sum;
}

std::string Metrics::to_text() const {
    std::string text;
    for (const Family& family : families_) {
        const std::string name = "holdfast_" + family.name;
        text += concat("# HELP ", name, " ", escape_for_prometheus(family.help, "\\\n"), "\n");
        text += concat("# TYPE ", name, " ", family.type, "\n");
        for (const Series& each : family.series) {
            text += family.type == histogram_type ? histogram_lines(name, each.labels, each.histogram)
                                                  : sample_line(name, each.labels, std::to_string(each.value));
        }
    }
    return text;
}

Metrics::Series& Metrics::series(std::string_view name, std::string_view help, std::string_view type, Labels labels) {
    const auto known = std::ranges::find(families_, name, &Family::name);
    Family& family = known != families_.end()
                         ? *known
                         : families_.emplace_back(Family{std::string{name}, std::string{help}, type, {}});

    std::string label_text;
    for (const auto& [label, value] : labels) label_text = with_label(label_text, label, value);
    const auto found = std::ranges::find(family.series, label_text, &Series::labels);
    return found != family.series.end() ? *found : family.series.emplace_back(Series{.labels = label_text});
}

}  // namespace holdfast
