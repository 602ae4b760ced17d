#pragma once

#include <cstdint>
#include <string_view>

#include "common/base/address.hpp"
#include "common/base/metrics.hpp"
#include "common/base/random.hpp"
#include "common/base/timers.hpp"
#include "registrar/auth/set_table.hpp"

namespace holdfast::auth {

struct GuessLimits {
    unsigned free = 10;    ///< wrong passwords for one user from one source that cost nothing; 0 for no limit at all
    Seconds interval{30};  ///< after those, one try in each interval
    unsigned users_per_flow = 10;             ///< one flow, over all users, may fail as often as this many users may
    std::size_t max_records = 250'000;        ///< of recent failures; past it those nearest to forgiveness go first
    std::size_t max_known_flows = 1'000'000;  ///< flows known to have authenticated; past it the least recent go first
};

/// Who tries a password, and for whom.
struct Guesser {
    std::string_view aor;
    std::string_view flow;
    Ip source;
    bool has_own_nonce;  ///< it has heard from us on this flow, so its source address is not forged
};

/// Slows password guessing. Nothing is counted by user alone, or a stranger could lock a user out; and nothing by
/// source alone, or one phone could lock out all behind its NAT. A failure counts against:
///
///     a flow that has authenticated as the user    that flow and user, which nobody else can spend
///     any other                                    its source and user, and its flow
///
/// Failures without a nonce of ours are counted apart, so that forged datagrams spend nothing of the true sender's.
class GuessLimiter {
public:
    GuessLimiter(const Timers& timers, Random& random, const GuessLimits& limits);

    bool allows(const Guesser& guesser) const;
    void note_failure(const Guesser& guesser);
    /// It forgives no failure, or each refresh by the true phone would give new tries to a guesser beside it.
    void note_success(const Guesser& guesser);

    void collect(Metrics& metrics) const;

private:
    /// A leaky bucket. Each failure puts off the time at which all are forgiven.
    struct Record {
        std::uint64_t key = 0;
        Instant forgiven_at;
    };

    /// One thing that a failure counts against.
    struct Budget {
        std::uint64_t key;
        Duration cost;
    };

    template <typename Visit>
    void for_each_budget(const Guesser& guesser, Visit visit) const;
    std::uint64_t flow_and_user(const Guesser& guesser) const;
    bool is_spent(const Budget& budget) const;
    void spend(const Budget& budget);

    const Timers& timers_;
    GuessLimits limits_;
    std::uint64_t seed_;  ///< secret, so that nobody can aim at another's record
    SetTable<Record> records_;
    SetTable<std::uint32_t> known_flows_;  ///< tags; in each set, the most recent first
    std::uint64_t records_evicted_ = 0;
    std::uint64_t known_flows_evicted_ = 0;
};

}  // namespace holdfast::auth
