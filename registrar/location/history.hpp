#pragma once

#include <cstdint>
#include <list>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/metrics.hpp"
#include "common/base/text.hpp"
#include "common/base/timers.hpp"
#include "registrar/location/binding.hpp"

namespace holdfast::location {

enum class EventKind : std::uint8_t {
    registered,
    unregistered,
    expired,
    evicted,
    flow_closed,
    flow_failed,
    auth_failed,
    rejected,
    count,
};

/// The enumerator's own name.
std::string_view to_string(EventKind kind);

struct Event {
    std::uint64_t serial;  ///< rises with each event, so it serves as a cursor
    WallTime time;
    EventKind kind;
    std::string detail;       ///< a sentence for people; it holds text from the wire
    std::uint32_t count = 1;  ///< an event that repeats is listed once, with its latest time
};

struct HistorySettings {
    std::size_t max_events = 100'000;  ///< overall; past it, the AOR that has been quiet for longest is forgotten
    std::size_t max_aor_events = 32;   ///< past it the oldest gives way, and refusals before any other
};

/// Why each AOR is or is not reachable: what has lately happened to it at this registrar.
class History {
public:
    History(const Timers& timers, HistorySettings settings) : timers_(timers), settings_(settings) {}

    /// The caller makes sure that the AOR is a user's, so that unknown names cannot fill the history.
    void record(std::string_view aor, EventKind kind, std::string detail);
    /// The same, with a detail that describes the binding and then gives `cause`.
    void record(std::string_view aor, EventKind kind, const Binding& binding, std::string_view cause);

    /// Newest first.
    std::vector<Event> events_of(std::string_view aor) const;
    void collect(Metrics& metrics) const;

private:
    struct Record {
        std::string aor;
        std::vector<Event> events;  ///< oldest first
    };

    Record& touch(std::string_view aor);
    void make_room(std::vector<Event>& events);

    const Timers& timers_;
    HistorySettings settings_;
    std::list<Record> records_;  ///< the most recently touched first
    boost::unordered_flat_map<std::string_view, std::list<Record>::iterator, TextHash> by_aor_;
    std::size_t size_ = 0;
    std::uint64_t last_serial_ = 0;
    std::uint64_t forgotten_ = 0;
    Counters<EventKind> recorded_;
};

}  // namespace holdfast::location
