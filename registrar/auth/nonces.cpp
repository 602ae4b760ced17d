#include "registrar/auth/nonces.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"

namespace holdfast::auth {
namespace {

/// A new layout takes a new number here, which makes the nonces of the old one stale.
constexpr std::string_view nonce_purpose = "nonce 1";
constexpr std::size_t issued_width = 7;
constexpr std::size_t era_width = 3;
constexpr std::size_t serial_width = 7;

/// A smaller step back of the clock does no harm.
constexpr Seconds clock_step{1};

}  // namespace

Nonces::Nonces(const Timers& timers, Random& random, const crypto::KeyRing& keys, Seconds lifetime,
               std::size_t capacity)
    : timers_(timers), random_(random), sealer_(keys, nonce_purpose), lifetime_(lifetime), uses_(capacity) {
    begin_era(timers_.wall_time());
}

std::string Nonces::issue(std::string_view flow, std::string_view realm) {
    const auto now = static_cast<std::uint64_t>(checked_now().time_since_epoch().count());
    ByteWriter payload;
    payload.number(now, issued_width).number(era_, era_width).number(random_.next(), serial_width);
    return to_base64url(sealer_.sign(payload.bytes(), {flow, realm}));
}

std::optional<Nonce> Nonces::verify(std::string_view text, std::string_view flow, std::string_view realm) {
    const auto bytes = from_base64url(text);
    if (!bytes) return std::nullopt;
    const auto payload = sealer_.verify(*bytes, {flow, realm});
    if (!payload) return std::nullopt;

    ByteReader reader(*payload);
    return Nonce{.issued = WallTime{Duration{static_cast<Duration::rep>(reader.number(issued_width))}},
                 .era = static_cast<std::uint32_t>(reader.number(era_width)),
                 .serial = reader.number(serial_width)};
}

bool Nonces::use(const Nonce& nonce, std::uint32_t nc) {
    const WallTime now = checked_now();
    if (nonce.issued + lifetime_ < now || nonce.issued > now + max_clock_skew) return false;
    if (nonce.era != era_ && nonce.issued < horizon_) return false;

    auto& set = uses_.set_for(nonce.serial);
    const auto tag = static_cast<std::uint32_t>(nonce.serial >> 24U);
    for (Use& earlier : set) {
        if (earlier.issued != nonce.issued || earlier.tag != tag) continue;
        if (nc <= earlier.highest_nc) return false;
        earlier.highest_nc = nc;
        return true;
    }

    // Only the oldest of a set gives way, and only to a newer one. So a nonce that was forgotten can never return.
    Use& oldest = *std::ranges::min_element(set, {}, &Use::issued);
    if (nonce.issued <= oldest.issued) return false;
    if (oldest.issued + lifetime_ >= now) ++forgotten_early_;
    oldest = {.issued = nonce.issued, .tag = tag, .highest_nc = nc};
    return true;
}

/// After the clock is set back, the remembered nonces would be newer than all fresh ones, and leave them no room.
WallTime Nonces::checked_now() {
    const WallTime now = timers_.wall_time();
    if (now + clock_step < latest_) begin_era(std::max(horizon_, latest_ + max_clock_skew + clock_step));
    latest_ = std::max(latest_, now);
    return now;
}

void Nonces::begin_era(WallTime horizon) {
    uses_.clear();
    era_ = static_cast<std::uint32_t>(random_.next() >> (64 - 8 * era_width));
    horizon_ = horizon;
    latest_ = timers_.wall_time();
}

void Nonces::set_keys(const crypto::KeyRing& keys) { sealer_ = crypto::Sealer(keys, nonce_purpose); }

void Nonces::collect(Metrics& metrics) const {
    metrics.counter("auth_nonces_evicted_total", "Nonces that turned stale early because their table was full.",
                    forgotten_early_);
}

}  // namespace holdfast::auth
