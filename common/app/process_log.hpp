#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <string_view>

#include "common/app/line_writer.hpp"
#include "common/app/log_line.hpp"
#include "common/app/repeat_limiter.hpp"
#include "common/base/log.hpp"
#include "common/base/metrics.hpp"
#include "common/base/time.hpp"

namespace holdfast::app {

struct LogSettings {
    LogFormat format = LogFormat::text;
    Level level = Level::info;
    std::size_t repeats = 10;  ///< lines of one event from one source in a period; 0 for no limit
    Seconds period{10};
    std::size_t max_queued = 2048;  ///< lines that wait for the reader; past it the oldest is lost
};

/// The log of a real process. Any thread may call it, and none waits for the reader.
class ProcessLog final : public Log {
public:
    ProcessLog(const LogSettings& settings, int descriptor);
    ~ProcessLog() override { end_period(); }

    void write(Level level, std::string_view event, std::span<const LogField> fields) override;

    /// To be called about once a second. When a period is over, it logs how many lines were left out or lost, and lets
    /// repeats through again.
    void tick();

    void collect(Metrics& metrics) const;

private:
    using Clock = std::chrono::steady_clock;

    void end_period();
    void emit(Level level, std::string_view event, std::span<const LogField> fields);

    LogSettings settings_;
    LineWriter writer_;
    Clock::time_point period_start_ = Clock::now();

    mutable std::mutex mutex_;  ///< guards all below; never held across a write
    RepeatLimiter limiter_;
    std::uint64_t left_out_ = 0;
    std::uint64_t lost_and_reported_ = 0;
};

}  // namespace holdfast::app
