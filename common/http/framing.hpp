#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "common/http/exchange.hpp"

namespace holdfast::http {

/// HTTP/1.1 on one connection, without I/O: it finds the requests in a stream, and makes the responses' headers.
class Framing {
public:
    struct NeedsMore {};
    /// A request, or the answer to one that is malformed or too large.
    using Outcome = std::variant<NeedsMore, Request, Response>;

    /// The limit is for the header, and again for the body.
    explicit Framing(std::size_t max_request_bytes);
    Framing(const Framing&) = delete;
    Framing& operator=(const Framing&) = delete;
    ~Framing();

    /// After an outcome that needs no more, the next call begins the next request, with the bytes that were left over.
    Outcome read(std::string_view bytes);
    bool is_between_requests() const { return !parser_ && unread_.empty(); }

    /// For the response to the last outcome.
    std::string header_of(const Response& response) const;
    bool sends_body() const { return !is_head_; }
    bool keeps_alive() const { return keeps_alive_; }

private:
    struct Parser;

    Outcome read_header();
    Outcome read_body();
    Response too_large(int status) const;
    static Response malformed(std::string_view reason);

    std::size_t limit_;
    std::string unread_;
    std::unique_ptr<Parser> parser_;  ///< of the request that has begun
    bool is_head_ = false;
    bool keeps_alive_ = false;
};

}  // namespace holdfast::http
