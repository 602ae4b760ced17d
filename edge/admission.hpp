#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/base/metrics.hpp"
#include "common/base/transport.hpp"
#include "edge/settings.hpp"

namespace holdfast::edge {

/// Who is registering. When places are short, those go first who have most to lose or have cost us most.
enum class Applicant : std::uint8_t {
    newcomer,    ///< may fill 3/4 of the places
    challenged,  ///< answers a challenge that its flow got as a newcomer: 7/8
    registered,  ///< is refreshing: all
};

/// The flows that have been challenged and have not answered yet. A UDP flow has no state of its own until it has
/// registered, so this is a table of fixed size. A flow whose slot is taken over is a newcomer again.
class ChallengedFlows {
public:
    void add(const Flow& flow);
    void remove(const Flow& flow);
    bool contains(const Flow& flow) const;

private:
    std::vector<std::uint64_t> slots_ = std::vector<std::uint64_t>(16'384);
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
