#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/base/metrics.hpp"
#include "edge/settings.hpp"

namespace holdfast::edge {

/// Who is registering. When places are short, those go first who have most to lose or have cost us most.
enum class Applicant : std::uint8_t {
    newcomer,    ///< may fill 3/4 of the places
    challenged,  ///< has come back with credentials: 7/8
    registered,  ///< is refreshing: all
};

/// One worker's part in the cap on REGISTERs in flight, which keeps a registrar's queue short when every phone returns
/// at once. Calls and keep-alives never pass through here, so they go first.
class Admission {
public:
    using Counter = std::atomic<std::size_t>;

    /// A place, held from forwarding a REGISTER until its final response.
    class Ticket {
    public:
        Ticket() = default;

    private:
        friend class Admission;
        struct Release {
            void operator()(Counter* counter) const { counter->fetch_sub(1, std::memory_order_relaxed); }
        };
        std::shared_ptr<std::vector<Counter>> counters_;
        std::unique_ptr<Counter, Release> overall_;
        std::unique_ptr<Counter, Release> group_;
    };

    explicit Admission(const AdmissionSettings& settings);

    /// All workers of an edge count together.
    void share_with(const Admission& other) { in_flight_ = other.in_flight_; }

    /// `flow_pending` is the number of unanswered requests from the same flow, this one included.
    std::optional<Ticket> admit(const Ip& source, Applicant applicant, std::size_t flow_pending);

    void collect(Metrics& metrics) const;

private:
    const AdmissionSettings& settings_;
    std::shared_ptr<std::vector<Counter>> in_flight_;  ///< by group, and last the overall count
    std::vector<std::uint64_t> refused_;               ///< the same
};

}  // namespace holdfast::edge
