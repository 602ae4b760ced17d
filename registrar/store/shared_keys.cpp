#include "registrar/store/shared_keys.hpp"

#include "common/base/text.hpp"

namespace holdfast::store {

Result<SharedKeys::Verdict> SharedKeys::compare(std::string_view shared_text) {
    const auto shared = crypto::KeyRing::parse(shared_text);
    if (!shared)
        return Error{concat("cannot read the signing keys in Redis (holdfast:keys): ", shared.error().message)};
    if (*shared != own_ && !is_outdated(*shared)) give_way_to(*shared);
    if (*shared != own_) return Verdict::replace_shared;
    last_agreed_ = own_;
    return Verdict::agreed;
}

bool SharedKeys::is_outdated(const crypto::KeyRing& shared) const {
    return shared.current == own_.previous || shared == last_agreed_ ||
           shared == crypto::KeyRing{.current = own_.current};
}

void SharedKeys::give_way_to(crypto::KeyRing shared) {
    if ((!started_new_ || were_agreed()) && !shared.holds(own_.current)) {
        const bool has_room = shared.previous.empty();
        if (has_room) shared.previous = own_.current;
        log_.warning("signing key displaced by the one in Redis",
                     {{"effect", has_room ? "it goes on verifying until the next rotation"
                                          : "calls and GRUUs that it signed fail; it is saved in keys.displaced"}});
    }
    own_ = std::move(shared);
    adopt_(own_);
}

}  // namespace holdfast::store
