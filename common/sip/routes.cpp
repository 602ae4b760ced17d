#include "common/sip/routes.hpp"

#include <algorithm>

namespace holdfast::sip {

Routes::Routes(const Message& request) {
    if (!request.has(Header::route)) return;
    const Values all = request.values(Header::route);
    uris_.reserve(std::min(all.size(), max_size));
    for (const std::string_view value : all) {
        NameAddr address;
        if (!NameAddr::parse_into(address, value) || !address.uri.is_sip() || uris_.size() == max_size) break;
        uris_.push_back(address.uri);
        values_.push_back(value);
    }
    are_sound_ = uris_.size() == all.size();
}

}  // namespace holdfast::sip
