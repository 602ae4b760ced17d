#include "registrar/store/shared_keys.hpp"

#include "common/base/text.hpp"

namespace holdfast::store {

Result<SharedKeys::Verdict> SharedKeys::compare(std::string_view shared_text) {
    const auto shared = crypto::KeyRing::parse(shared_text);
    if (!shared)
        return Error{concat("cannot read the signing keys in Redis (holdfast:keys): ", shared.error().message)};
    if (*shared != own_) {
        if (shared->current == own_.previous || *shared == last_agreed_) return Verdict::replace_shared;
        own_ = *shared;
        adopt_(own_);
    }
    last_agreed_ = own_;
    return Verdict::agreed;
}

}  // namespace holdfast::store
