#pragma once

#include <cstdint>

namespace holdfast::transaction {

/// What is known of a request's sender, which decides how much of the transaction tables it may fill.
enum class Standing : std::uint8_t {
    stranger,  ///< 1/2
    peer,      ///< 3/4: it is registering, or in a dialog, or a provider
    user,      ///< 7/8: its flow has a registration, or it has authenticated, or it is a server on the core side
};

/// On whose account a request's transactions are held.
struct Claim {
    Standing standing = Standing::user;
    std::uint16_t source = 0;  ///< a hash of the sender's address; 0 for a user, and while it is not known
};

}  // namespace holdfast::transaction
