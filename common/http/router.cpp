#include "common/http/router.hpp"

#include "common/base/address.hpp"
#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/crypto/hash.hpp"

namespace holdfast::http {
namespace {

/// Digests are compared, so that timing does not even tell the token's length.
std::string digest_of(std::string_view token) { return crypto::hex_digest(crypto::Algorithm::sha_256, {token}); }

/// Any other name may be one that a web page has pointed at loopback (DNS rebinding). HTTP/1.0 may send none.
bool names_this_machine(std::string_view host) {
    const auto colon = host.rfind(':');
    if (colon != std::string_view::npos && parse_number<std::uint16_t>(host.substr(colon + 1))) {
        host = host.substr(0, colon);
    }
    const auto ip = Ip::parse(host);
    return ip ? ip->is_loopback() : host.empty() || iequals(host, "localhost");
}

/// If `path` fits `pattern`, the decoded segment that stands for its `{name}`, or an empty one.
std::optional<std::string> match(std::string_view pattern, std::string_view path) {
    const auto open = pattern.find('{');
    if (open == std::string_view::npos) return pattern == path ? std::optional{std::string{}} : std::nullopt;
    const auto before = pattern.substr(0, open);
    const auto after = pattern.substr(pattern.find('}') + 1);
    if (path.size() <= before.size() + after.size() || !path.starts_with(before) || !path.ends_with(after)) return {};
    const auto segment = path.substr(open, path.size() - before.size() - after.size());
    if (segment.find('/') != std::string_view::npos) return {};
    return percent_decode(segment);
}

/// A plus sign stays one: people search for telephone numbers, not for spaces.
decltype(Call::query) parse_query(std::string_view query) {
    decltype(Call::query) values;
    while (!query.empty()) {
        auto value = take_until(query, '&');
        const auto name = take_until(value, '=');
        values[percent_decode(name)] = percent_decode(value);
    }
    return values;
}

Response unauthorized(std::string_view detail, std::string_view challenge_params) {
    auto response = problem(401, detail);
    response.headers.emplace_back("WWW-Authenticate", concat("Bearer realm=\"holdfast\"", challenge_params));
    return response;
}

Response no_such_route(const std::string& allowed) {
    if (allowed.empty()) return problem(404, "no such route; /openapi.json lists them");
    auto response = problem(405, concat("this route takes ", allowed));
    response.headers.emplace_back("Allow", allowed);
    return response;
}

}  // namespace

Router::Router(std::vector<Route> routes, std::string_view token, Log& log, Collect collect_server)
    : routes_(std::move(routes)), log_(log), collect_server_(std::move(collect_server)) {
    if (!token.empty()) token_digest_ = digest_of(token);
}

void Router::handle(const Request& request, const Reply& reply) const {
    if (!token_digest_ && !names_this_machine(request.host)) {
        log_.warning("HTTP request refused", {{"client", request.peer}, {"reason", "foreign Host"}});
        return reply->send(problem(403, "without --http-token-file, Host must be localhost or a loopback address"));
    }

    std::string_view query = request.target;
    const auto path = take_until(query, '?');
    const std::string_view method = request.method == "HEAD" ? "GET" : std::string_view{request.method};
    std::string allowed;
    for (const Route& route : routes_) {
        auto subject = match(route.path, path);
        if (!subject) continue;
        if (route.method != method) {
            allowed += concat(allowed.empty() ? "" : ", ", route.method, route.method == "GET" ? ", HEAD" : "");
            continue;
        }
        const auto credential = credential_of(request);
        if (auto refused = refusal(route.access, credential, request)) return reply->send(std::move(*refused));
        return route.handler({.subject = std::move(*subject),
                              .query = parse_query(query),
                              .body = request.body,
                              .peer = request.peer,
                              .reply = reply,
                              .collect_server = collect_server_});
    }
    reply->send(no_such_route(allowed));
}

/// RFC 6750 §2.1.
Router::Credential Router::credential_of(const Request& request) const {
    std::string_view value = request.authorization;
    if (!token_digest_ || !iequals(take_until(value, ' '), "Bearer")) return Credential::absent;
    const bool right = crypto::equal_in_constant_time(digest_of(trim(value)), *token_digest_);
    return right ? Credential::right : Credential::wrong;
}

std::optional<Response> Router::refusal(Access access, Credential credential, const Request& request) const {
    if (access == Access::open || credential == Credential::right) return {};
    if (!token_digest_) {
        if (access == Access::read) return {};
        return problem(403, "changes and traces need a token: start the program with --http-token-file");
    }
    if (credential == Credential::absent) return unauthorized("send the token as \"Authorization: Bearer TOKEN\"", "");
    log_.warning("HTTP request refused", {{"client", request.peer}, {"reason", "wrong token"}});
    return unauthorized("the token is wrong", ", error=\"invalid_token\"");
}

}  // namespace holdfast::http
