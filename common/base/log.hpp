#pragma once

#include <initializer_list>
#include <span>
#include <string_view>

namespace holdfast {

enum class Level { debug, info, warning, error };

/// The value may be any bytes from the wire: the log escapes it.
struct LogField {
    std::string_view key;
    std::string_view value;
};

/// Where events go. Writing never blocks, and any thread may write.
class Log {
public:
    virtual ~Log() = default;

    /// `event` is a constant phrase; all that varies goes into `fields`.
    virtual void write(Level level, std::string_view event, std::span<const LogField> fields) = 0;

    using Fields = std::initializer_list<LogField>;
    void info(std::string_view event, Fields fields = {}) { write(Level::info, event, fields); }
    void warning(std::string_view event, Fields fields = {}) { write(Level::warning, event, fields); }
    void error(std::string_view event, Fields fields = {}) { write(Level::error, event, fields); }
};

}  // namespace holdfast
