#include "proto-tests/fuzz/targets/target.hpp"

#include <algorithm>
#include <array>

#include "proto-tests/fuzz/node/mutator.hpp"

namespace holdfast::fuzz {

std::span<const Target> all_targets() {
    static constexpr std::array<Target, 10> targets{{
        {"digest", fuzz_digest},
        {"framing", fuzz_framing},
        {"message", fuzz_message},
        {"node", fuzz_node, mutate_script},
        {"proxy_header", fuzz_proxy_header},
        {"stun", fuzz_stun},
        {"token", fuzz_token},
        {"uri", fuzz_uri},
        {"users", fuzz_users},
        {"websocket", fuzz_websocket},
    }};
    return targets;
}

const Target* target_named(std::string_view name) {
    const auto found = std::ranges::find(all_targets(), name, &Target::name);
    return found == all_targets().end() ? nullptr : &*found;
}

}  // namespace holdfast::fuzz
