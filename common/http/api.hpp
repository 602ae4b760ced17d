#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/metrics.hpp"
#include "common/http/exchange.hpp"

namespace holdfast::http {

/// A request that has found its route and may use it. Its text is percent-decoded.
struct Call {
    std::string subject;  ///< the segment that stands for the route's `{name}`
    std::map<std::string, std::string, std::less<>> query;
    std::string body;
    std::string peer;
    Reply reply;
    /// Adds the server's own figures.
    std::function<void(Metrics&)> collect_server;
};

enum class Access : std::uint8_t {
    open,     ///< anybody: it holds no data
    read,     ///< needs the token if there is one
    guarded,  ///< always needs the token, so without one it is refused
};

struct Route {
    std::string_view method;
    std::string_view path;  ///< as in OpenAPI, with at most one `{name}`
    Access access;
    /// Runs on the server's thread. A call that gets no reply in time is answered 503.
    std::function<void(const Call&)> handler;
};

/// What a server serves.
struct Api {
    std::vector<Route> routes;
    /// Runs on the server's thread about once a second.
    std::function<void()> housekeeping;

    void add(std::string_view method, std::string_view path, Access access, std::function<void(const Call&)> handler) {
        routes.push_back({method, path, access, std::move(handler)});
    }
};

}  // namespace holdfast::http
