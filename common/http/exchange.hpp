#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/loop.hpp"

namespace holdfast::http {

struct Request {
    std::string method;
    std::string target;  ///< the path and query, still percent-encoded
    std::string host;
    std::string authorization;
    std::string body;
    std::string peer;
};

struct Response {
    int status = 200;
    std::string_view content_type;  ///< a constant; empty without a body
    std::string body;
    std::vector<std::pair<std::string, std::string>> headers;
};

/// RFC 9457: an `application/problem+json` error. `detail` may be any bytes.
Response problem(int status, std::string_view detail);

/// The way back to one client. Any thread may use it, at any time: once the request has been answered or given up, or
/// the server has stopped, what is sent or posted is dropped.
class Exchange : public Mailbox {
public:
    virtual void send(Response response) = 0;
};

/// `post` runs a task on the server's thread, which is where JSON is made.
using Reply = std::shared_ptr<Exchange>;

}  // namespace holdfast::http
