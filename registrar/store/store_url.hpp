#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"

namespace holdfast::store {

struct Endpoint {
    std::string host;  ///< a name or an IP address, without brackets
    std::uint16_t port = 0;

    std::string to_string() const;
    bool operator==(const Endpoint&) const = default;
};

struct Login {
    std::string user;  ///< empty for Redis's default user
    std::string password;

    bool operator==(const Login&) const = default;
};

/// The value of `--store`:
///
///     sqlite
///     memory
///     redis://[[user]:password@]host[:port][/db]
///     redis+sentinel://[[user]:password@]host[:port],.../master[/db][?sentinel-password=P[&sentinel-user=U]]
///
/// Users, passwords and the master's name may be percent-encoded.
struct StoreUrl {
    enum class Kind : std::uint8_t { sqlite, memory, redis, redis_sentinel };

    Kind kind = Kind::sqlite;
    std::vector<Endpoint> servers;  ///< the Redis server, or the Sentinels
    std::string master;             ///< the name under which the Sentinels know it
    Login login;
    Login sentinel_login;
    std::uint32_t database = 0;

    /// An error never quotes the text, any part of which may be a misplaced password.
    static Result<StoreUrl> parse(std::string_view text);
    /// Without the logins, so it may be shown.
    std::string to_string() const;

    bool operator==(const StoreUrl&) const = default;
};

}  // namespace holdfast::store
