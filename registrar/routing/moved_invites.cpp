#include "registrar/routing/moved_invites.hpp"

#include "common/base/text.hpp"
#include "common/transaction/basics.hpp"

namespace holdfast::routing {
namespace {

std::uint64_t invite_key(const sip::Message& request) {
    return stable_hash(request.from_tag(), stable_hash(request.call_id(), request.cseq()));
}

}  // namespace

void MovedInvites::add(const sip::Message& invite, const std::string& path, Instant now) {
    const std::uint64_t key = invite_key(invite);
    if (paths_.insert_or_assign(key, path).second) arrivals_.push_back({key, now});
    if (arrivals_.size() <= capacity_) return;
    if (now < arrivals_.front().at + transaction::transaction_timeout) ++forgotten_early_;
    paths_.erase(arrivals_.front().key);
    arrivals_.pop_front();
}

const std::string* MovedInvites::path_for(const sip::Message& ack) const {
    const auto found = paths_.find(invite_key(ack));
    return found == paths_.end() ? nullptr : &found->second;
}

}  // namespace holdfast::routing
