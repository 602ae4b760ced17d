#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/log.hpp"
#include "common/base/metrics.hpp"
#include "common/http/api.hpp"

namespace holdfast::http {

/// Decides who may ask what, and finds the route. It runs on the server's thread.
class Router {
public:
    using Collect = std::function<void(Metrics&)>;

    Router(std::vector<Route> routes, std::string_view token, Log& log, Collect collect_server);

    /// HEAD is handled as GET: the server leaves out the body.
    void handle(const Request& request, const Reply& reply) const;

private:
    enum class Credential : std::uint8_t { absent, wrong, right };

    Credential credential_of(const Request& request) const;
    std::optional<Response> refusal(Access access, Credential credential, const Request& request) const;

    std::vector<Route> routes_;
    std::optional<std::string> token_digest_;
    Log& log_;
    Collect collect_server_;
};

}  // namespace holdfast::http
