#include "common/sip/routes.hpp"

#include <algorithm>

namespace holdfast::sip {

Routes::Routes(const Message& request) : values_(request.values(Header::route)) {
    uris_.reserve(std::min(values_.size(), max_size));
    for (const std::string_view value : values_) {
        NameAddr address;
        if (!NameAddr::parse_into(address, value) || !address.uri.is_sip() || uris_.size() == max_size) break;
        uris_.push_back(address.uri);
    }
    are_sound_ = uris_.size() == values_.size();
    if (!are_sound_) values_ = Values(values_.begin(), values_.begin() + std::ssize(uris_));
}

}  // namespace holdfast::sip
