#include "common/proxy/best_response.hpp"

#include <algorithm>

namespace holdfast::proxy {
namespace {

/// Many devices with large challenges must not add up to more than the sender may be given to answer.
constexpr std::size_t max_added_challenge_bytes = 8192;

/// Lower is better.
int rank_of(int status) {
    if (status >= 600) return 0;
    const bool helps_to_try_again = sip::is_challenge(status) || status == 415 || status == 420 || status == 484;
    const bool says_little = status == 408 || status == 480 || status == 487 || status == 503;
    return status / 100 * 10 + (helps_to_try_again ? 0 : says_little ? 2 : 1);
}

}  // namespace

const Answer& best_of(std::span<const Answer> answers) {
    return *std::ranges::min_element(answers, {}, [](const Answer& each) { return rank_of(each.response.status()); });
}

std::optional<sip::Message> with_all_challenges(const Answer& best, std::span<const Answer> answers) {
    if (!sip::is_challenge(best.response.status())) return std::nullopt;
    sip::Edit edit;
    std::size_t added = 0;
    for (const Answer& other : answers) {
        if (&other == &best || !sip::is_challenge(other.response.status())) continue;
        for (const sip::Field& field : other.response.fields()) {
            if (field.name != sip::Header::www_authenticate && field.name != sip::Header::proxy_authenticate) continue;
            added += field.line.size();
            if (added <= max_added_challenge_bytes) edit.append(field.name, field.value);
        }
    }
    if (added == 0) return std::nullopt;
    return sip::Message::parse(edit.apply(best.response));
}

}  // namespace holdfast::proxy
