#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/time.hpp"

namespace holdfast {

/// Durations counted in fixed buckets. Like every counter it belongs to one loop, and needs no atomics.
struct Histogram {
    static constexpr std::array<Duration, 12> bounds{100us, 250us, 1ms, 2500us, 10ms, 25ms,
                                                     100ms, 250ms, 1s,  2500ms, 10s,  32s};
    std::array<std::uint64_t, bounds.size() + 1> counts{};  ///< not cumulative; the last is beyond every bound
    Duration sum{};

    void observe(Duration duration);
};

/// One counter for each value of an enum that ends with `count`.
template <typename Enum>
class Counters {
public:
    std::uint64_t& operator[](Enum value) { return counts_[static_cast<std::size_t>(value)]; }

    template <typename Visit>
    void for_each(Visit visit) const {
        for (std::size_t i = 0; i < counts_.size(); ++i) visit(static_cast<Enum>(i), counts_[i]);
    }

private:
    std::array<std::uint64_t, static_cast<std::size_t>(Enum::count)> counts_{};
};

/// A reading of metrics. Each loop adds its own figures, and those with equal name and labels are summed.
/// Names come without the `holdfast_` prefix. Label values are constants or settings, never text from the wire.
class Metrics {
public:
    using Labels = std::initializer_list<std::pair<std::string_view, std::string_view>>;

    void counter(std::string_view name, std::string_view help, std::uint64_t value, Labels labels = {});
    void gauge(std::string_view name, std::string_view help, std::uint64_t value, Labels labels = {});
    void histogram(std::string_view name, std::string_view help, const Histogram& histogram, Labels labels = {});

    void refusals(std::string_view limit, std::uint64_t count) {
        counter("refusals_total", "What was refused because a limit was reached.", count, {{"limit", limit}});
    }

    template <typename Enum>
    void counters(std::string_view name, std::string_view help, std::string_view label, const Counters<Enum>& all) {
        all.for_each([&](Enum each, std::uint64_t value) { counter(name, help, value, {{label, to_string(each)}}); });
    }

    /// The Prometheus text format.
    std::string to_text() const;

private:
    struct Series {
        std::string labels;
        std::uint64_t value = 0;
        Histogram histogram;
    };
    struct Family {
        std::string name;
        std::string help;
        std::string_view type;
        std::vector<Series> series;
    };

    Series& series(std::string_view name, std::string_view help, std::string_view type, Labels labels);

    std::vector<Family> families_;
};

}  // namespace holdfast
