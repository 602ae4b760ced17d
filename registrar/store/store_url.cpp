#include "registrar/store/store_url.hpp"

#include <algorithm>
#include <optional>

#include "common/base/address.hpp"
#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::store {
namespace {

constexpr std::string_view redis_scheme = "redis://";
constexpr std::string_view sentinel_scheme = "redis+sentinel://";
constexpr std::uint16_t redis_port = 6379;
constexpr std::uint16_t sentinel_port = 26379;

Error unknown_option() { return {"the only options are sentinel-user and sentinel-password"}; }

bool is_host_name(std::string_view host) {
    const auto may_appear = [](char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '-' || c == '_'; };
    return !host.empty() && std::ranges::all_of(host, may_appear);
}

Result<Endpoint> parse_endpoint(std::string_view text, std::uint16_t usual_port) {
    const bool is_v6 = text.starts_with('[');
    const bool has_port = text.find(':', is_v6 ? text.find(']') : 0) != std::string_view::npos;
    const std::string_view host = has_port ? text.substr(0, text.rfind(':')) : text;
    const auto ip = Ip::parse(host);
    if (is_v6 ? !ip : !is_host_name(host)) return Error{"expected a host name, an IPv4 address or [an IPv6 address]"};
    const auto port = has_port ? parse_number<std::uint16_t>(text.substr(host.size() + 1)) : usual_port;
    if (port.value_or(0) == 0) return Error{"the port must be a number from 1 to 65535"};
    return Endpoint{ip ? ip->to_string() : std::string{host}, *port};
}

/// As for redis-cli, text without a colon is the password.
Login parse_login(std::string_view text) {
    const std::string_view user = text.find(':') == std::string_view::npos ? "" : take_until(text, ':');
    return {percent_decode(user), percent_decode(text)};
}

Result<Login> parse_sentinel_options(std::string_view options) {
    Login login;
    while (!options.empty()) {
        std::string_view value = take_until(options, '&');
        const std::string_view name = take_until(value, '=');
        if (name == "sentinel-user") {
            login.user = percent_decode(value);
        } else if (name == "sentinel-password") {
            login.password = percent_decode(value);
        } else {
            return unknown_option();
        }
    }
    return login;
}

Result<StoreUrl> parse_redis_url(std::string_view text, StoreUrl::Kind kind) {
    const bool has_sentinels = kind == StoreUrl::Kind::redis_sentinel;
    StoreUrl url{.kind = kind};

    // People paste passwords as they are, so the options are found by name and the login ends at the last @.
    if (const std::size_t options = text.find("?sentinel-"); options != std::string_view::npos) {
        if (!has_sentinels) return Error{"sentinel-user and sentinel-password need redis+sentinel://"};
        const auto login = parse_sentinel_options(text.substr(options + 1));
        if (!login) return login.error();
        url.sentinel_login = *login;
        text = text.substr(0, options);
    }
    if (const std::size_t at = text.rfind('@'); at != std::string_view::npos) {
        url.login = parse_login(text.substr(0, at));
        text.remove_prefix(at + 1);
    }
    if (text.find('?') != std::string_view::npos) {
        return unknown_option();
    }

    std::string_view hosts = take_until(text, '/');
    do {
        const auto server = parse_endpoint(take_until(hosts, ','), has_sentinels ? sentinel_port : redis_port);
        if (!server) return server.error();
        url.servers.push_back(*server);
    } while (!hosts.empty());
    if (!has_sentinels && url.servers.size() > 1) return Error{"several hosts need redis+sentinel://"};

    if (has_sentinels) url.master = percent_decode(take_until(text, '/'));
    if (has_sentinels && url.master.empty()) return Error{"expected the master's name after the Sentinels: /mymaster"};
    const auto database = text.empty() ? 0 : parse_number<std::uint32_t>(text);
    if (!database) return Error{"the database must be a number, as in /0"};
    url.database = *database;
    return url;
}

}  // namespace

std::string Endpoint::to_string() const {
    const bool is_v6 = host.find(':') != std::string::npos;
    return concat(is_v6 ? "[" : "", host, is_v6 ? "]:" : ":", std::to_string(port));
}

Result<StoreUrl> StoreUrl::parse(std::string_view text) {
    if (text == "sqlite") return StoreUrl{.kind = Kind::sqlite};
    if (text == "memory") return StoreUrl{.kind = Kind::memory};
    if (text.starts_with(redis_scheme)) return parse_redis_url(text.substr(redis_scheme.size()), Kind::redis);
    if (text.starts_with(sentinel_scheme)) {
        return parse_redis_url(text.substr(sentinel_scheme.size()), Kind::redis_sentinel);
    }
    if (text.starts_with("rediss")) return Error{"TLS to Redis is not supported; use redis:// through a tunnel"};
    return Error{"expected sqlite, memory, redis://HOST[:PORT][/DB] or redis+sentinel://HOST[:PORT],.../MASTER[/DB]"};
}

std::string StoreUrl::to_string() const {
    if (kind == Kind::sqlite) return "sqlite";
    if (kind == Kind::memory) return "memory";
    std::string text{kind == Kind::redis ? redis_scheme : sentinel_scheme};
    for (const Endpoint& server : servers) text += concat(server.to_string(), &server == &servers.back() ? "/" : ",");
    if (kind == Kind::redis_sentinel) text += concat(percent_encode(master, "-._"), "/");
    return text + std::to_string(database);
}

}  // namespace holdfast::store
