#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "common/base/address.hpp"
#include "common/transaction/claim.hpp"

namespace holdfast::transaction {

/// Counts one worker's transactions and their bytes, and says who may have more.
///
/// Each standing may fill the tables up to its own mark, so a flood never takes the room of those above it. The last
/// eighth is for what is answered on the spot, such as health checks and close notices. Below a user, what a source
/// already holds counts twice, so one address gets half of its standing's room and leaves the rest to the others.
class Shares {
public:
    struct Usage {
        std::size_t servers = 0;
        std::size_t clients = 0;
        std::size_t bytes = 0;
    };

    /// What one transaction uses, for as long as this lives.
    class Place {
    public:
        Place() = default;
        Place(Place&& other) noexcept { swap(other); }
        Place& operator=(Place&& other) noexcept {
            swap(other);
            return *this;
        }
        ~Place();

    private:
        friend class Shares;
        void swap(Place& other) noexcept {
            std::swap(shares_, other.shares_);
            std::swap(source_, other.source_);
            std::swap(usage_, other.usage_);
        }

        Shares* shares_ = nullptr;
        std::size_t source_ = 0;
        Usage usage_;
    };

    /// `seed` is secret, so that nobody can pick an address that is counted with another's.
    Shares(Usage limit, std::uint64_t seed) : limit_(limit), seed_(seed) {}

    /// For a stranger or a peer.
    Claim claim_for(Standing standing, const Ip& sender) const;
    bool has_room_for(Claim claim) const;
    bool is_full() const { return total_.servers >= limit_.servers || total_.bytes >= limit_.bytes; }
    Place take(Claim claim, Usage usage);

private:
    static constexpr std::size_t sources = 1024;

    Usage limit_;
    std::uint64_t seed_;
    Usage total_;
    std::array<Usage, sources> by_source_{};
};

}  // namespace holdfast::transaction
