#include "common/app/process_log.hpp"

#include <string>
#include <utility>
#include <vector>

namespace holdfast::app {

ProcessLog::ProcessLog(const LogSettings& settings, int descriptor)
    : settings_(settings), writer_(descriptor, settings.max_queued), limiter_(settings.repeats) {}

void ProcessLog::write(Level level, std::string_view event, std::span<const LogField> fields) {
    if (level < settings_.level) return;
    if (settings_.repeats != 0) {
        const std::lock_guard lock(mutex_);
        if (!limiter_.admits(level, event, fields)) {
            ++left_out_;
            return;
        }
    }
    emit(level, event, fields);
}

void ProcessLog::tick() {
    if (Clock::now() - period_start_ >= settings_.period) end_period();
}

void ProcessLog::end_period() {
    period_start_ = Clock::now();
    const std::uint64_t lost = writer_.lost();
    std::unique_lock lock(mutex_);
    const auto repeats = limiter_.end_period();
    const std::uint64_t newly_lost = lost - std::exchange(lost_and_reported_, lost);
    lock.unlock();

    for (const auto& each : repeats) {
        const std::string count = std::to_string(each.count);
        std::vector<LogField> fields{{"of", each.event}, {"count", count}};
        if (!each.source.empty()) fields.push_back({"source", each.source});
        emit(each.level, "repeats left out", fields);
    }
    if (newly_lost > 0) {
        emit(Level::error, "log lines lost", Fields{{"count", std::to_string(newly_lost)}});
    }
}

void ProcessLog::collect(Metrics& metrics) const {
    metrics.counter("log_lines_lost_total", "Log lines that the reader did not take in time.", writer_.lost());
    const std::lock_guard lock(mutex_);
    metrics.counter("log_repeats_left_out_total", "Log lines left out as repeats.", left_out_);
}

void ProcessLog::emit(Level level, std::string_view event, std::span<const LogField> fields) {
    const auto now = std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
    writer_.write(log_line(settings_.format, now, level, event, fields));
}

}  // namespace holdfast::app
