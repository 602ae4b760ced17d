#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/metrics.hpp"
#include "common/base/random.hpp"
#include "common/base/timers.hpp"
#include "common/crypto/sealer.hpp"
#include "registrar/auth/set_table.hpp"

namespace holdfast::auth {

/// What a nonce holds, under a signature that also covers its flow and its realm.
struct Nonce {
    WallTime issued;
    std::uint32_t era;  ///< names the table of used nonces that its issuer had
    std::uint64_t serial;
};

/// Issues nonces without keeping them, and remembers those that were used, so that none is used twice with one nc.
class Nonces {
public:
    /// How far the clock of another registrar may be ahead of ours.
    static constexpr Seconds max_clock_skew{30};

    Nonces(const Timers& timers, Random& random, const crypto::KeyRing& keys, Seconds lifetime, std::size_t capacity);

    std::string issue(std::string_view flow, std::string_view realm);

    /// Gives nothing unless a holder of our keys issued it, however long ago, for this flow and realm.
    std::optional<Nonce> verify(std::string_view text, std::string_view flow, std::string_view realm);

    /// Records one use. False if the nonce is stale: too old, used with an nc as high as this, or perhaps forgotten.
    bool use(const Nonce& nonce, std::uint32_t nc);

    void set_keys(const crypto::KeyRing& keys);
    void collect(Metrics& metrics) const;

private:
    struct Use {
        WallTime issued;
        std::uint32_t tag = 0;
        std::uint32_t highest_nc = 0;
    };

    WallTime checked_now();
    void begin_era(WallTime horizon);

    const Timers& timers_;
    Random& random_;
    crypto::Sealer sealer_;
    Seconds lifetime_;
    SetTable<Use> uses_;
    std::uint32_t era_ = 0;
    WallTime horizon_;  ///< a nonce of another era from before this may have been used here, in a table now gone
    WallTime latest_;   ///< the latest time that the clock has shown in this era
    std::uint64_t forgotten_early_ = 0;
};

}  // namespace holdfast::auth
