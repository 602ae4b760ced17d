#pragma once

#include <memory>

#include "common/base/log.hpp"
#include "common/base/result.hpp"
#include "common/http/api.hpp"
#include "common/http/settings.hpp"

namespace holdfast::http {

/// HTTP/1.1 on a thread of its own, so that no client can stall SIP.
///
/// The API posts to the event loops and lends them its taps: stop the server before the loops stop, and destroy it
/// after they have.
class Server {
public:
    /// Listens before it returns. An error names the address and the cause.
    static Result<std::unique_ptr<Server>> start(const Settings& settings, Api api, Log& log);

    virtual ~Server() = default;

    /// With the port that was really bound.
    virtual Address address() const = 0;

    /// Closes every connection and waits for the thread. It may be called again, and the destructor calls it.
    virtual void stop() = 0;
};

}  // namespace holdfast::http
