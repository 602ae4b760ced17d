#include "common/transaction/shares.hpp"

#include "common/base/text.hpp"

namespace holdfast::transaction {
namespace {

std::size_t share_of(Standing standing, std::size_t limit) {
    if (standing == Standing::stranger) return limit - limit / 2;
    return limit - limit / (standing == Standing::peer ? 4 : 8);
}

}  // namespace

Claim Shares::claim_for(Standing standing, const Ip& sender) const {
    return {standing, static_cast<std::uint16_t>(1 + stable_hash(sender.source_bytes(), seed_) % (sources - 1))};
}

bool Shares::has_room_for(Claim claim) const {
    const Usage own = claim.source == 0 ? Usage{} : by_source_[claim.source % sources];
    return total_.servers + own.servers <= share_of(claim.standing, limit_.servers) &&
           total_.clients + own.clients < share_of(claim.standing, limit_.clients) &&
           total_.bytes + own.bytes <= share_of(claim.standing, limit_.bytes);
}

Shares::Place Shares::take(Claim claim, Usage usage) {
    Place place;
    place.shares_ = this;
    place.source_ = claim.source % sources;
    place.usage_ = usage;
    for (Usage* sum : {&total_, &by_source_[place.source_]}) {
        sum->servers += usage.servers;
        sum->clients += usage.clients;
        sum->bytes += usage.bytes;
    }
    return place;
}

Shares::Place::~Place() {
    if (shares_ == nullptr) return;
    for (Usage* sum : {&shares_->total_, &shares_->by_source_[source_]}) {
        sum->servers -= usage_.servers;
        sum->clients -= usage_.clients;
        sum->bytes -= usage_.bytes;
    }
}

}  // namespace holdfast::transaction
