#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::http {

/// Tells the messages that a trace is about. It remembers some, so each loop has its own copy.
class TraceFilter {
public:
    /// `bob@example.com`, or `bob` in any domain; `sip:` may precede it.
    static std::optional<TraceFilter> for_user(std::string_view text);
    /// An IP address, one with a port, or a network.
    static std::optional<TraceFilter> for_address(std::string_view text);

    bool matches(const Flow& flow, std::string_view message);

private:
    TraceFilter() = default;
    bool matches_user(std::string_view bytes);

    std::optional<Cidr> network_;
    std::optional<std::uint16_t> port_;
    std::string user_;
    std::string domain_;
    /// Calls in which only a Request-URI named the user, as after an alias. Their responses do not name the user at
    /// all.
    std::deque<std::uint64_t> call_ids_;
};

/// The messages of one trace, as a pcap file. The loops add to it, and the server's thread reads it.
class Capture {
public:
    struct Progress {
        std::size_t messages = 0;
        std::size_t bytes = 0;
        bool is_full = false;  ///< a message did not fit, and none is taken after it
    };

    explicit Capture(std::size_t max_bytes);

    /// False once it is full.
    bool add(const Flow& flow, bool is_received, std::string_view message);
    Progress progress() const;

    /// Only for the server's thread.
    const std::string& file();

private:
    const std::size_t max_bytes_;
    std::string file_;
    /// Held only to add one record or to take them all, so that a download never keeps a loop waiting.
    mutable std::mutex mutex_;
    std::vector<std::string> new_records_;
    Progress progress_;
};

}  // namespace holdfast::http
