#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "common/sip/message.hpp"

namespace holdfast::sip {

/// A request's Route values, parsed once for all who look at them.
class Routes {
public:
    static constexpr std::size_t max_size = 64;

    explicit Routes(const Message& request);

    /// Whether each value is a SIP URI, and there are not too many. If not, only those before the fault are here.
    bool are_sound() const { return are_sound_; }
    std::span<const std::string_view> values() const { return {values_.data(), values_.size()}; }
    std::span<const Uri> uris() const { return uris_; }

private:
    bool are_sound_ = true;
    Values values_;
    std::vector<Uri> uris_;
};

}  // namespace holdfast::sip
