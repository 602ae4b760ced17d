#include "common/http/framing.hpp"

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "common/base/text.hpp"
#include "common/http/json.hpp"
#include "common/sip/values.hpp"

namespace holdfast::http {

namespace web = boost::beast::http;

struct Framing::Parser : web::request_parser<web::string_body> {
    std::size_t header_size = 0;
    Request request;
};

Framing::Framing(std::size_t max_request_bytes) : limit_(max_request_bytes) {}

Framing::~Framing() = default;

Framing::Outcome Framing::read(std::string_view bytes) {
    unread_.append(bytes);
    if (unread_.empty()) return NeedsMore{};
    if (!parser_) {
        parser_ = std::make_unique<Parser>();
        parser_->header_limit(static_cast<std::uint32_t>(limit_));
        parser_->body_limit(limit_);
        keeps_alive_ = false;
    }
    Outcome outcome = parser_->is_header_done() ? read_body() : read_header();
    is_head_ = parser_->get().method() == web::verb::head;
    if (!std::holds_alternative<NeedsMore>(outcome)) parser_.reset();
    return outcome;
}

/// Beast's limit holds for each piece that it is given, not for their sum.
Framing::Outcome Framing::read_header() {
    boost::beast::error_code error;
    const std::size_t taken = parser_->put(boost::asio::buffer(unread_), error);
    unread_.erase(0, taken);
    parser_->header_size += taken;
    const bool needs_more = error == web::error::need_more;
    const std::size_t size = parser_->header_size + (needs_more ? unread_.size() : 0);
    if (size > limit_ || error == web::error::header_limit) return too_large(431);
    if (needs_more) return NeedsMore{};
    if (error) return error == web::error::body_limit ? too_large(413) : malformed(error.message());

    // The fields are taken now, because Beast adds a chunked body's trailers to them.
    const auto& header = parser_->get();
    const auto hosts = header.count(web::field::host);
    if (hosts > 1 || (hosts == 0 && header.version() >= 11)) {  // RFC 9112 §3.2
        return problem(400, "a request needs exactly one Host header");
    }
    // RFC 9112 §6.3. Beast would take the body for the next request.
    if (header.count(web::field::transfer_encoding) > 0 && !parser_->chunked()) {
        return malformed("Transfer-Encoding must end with chunked");
    }
    parser_->request = {.method = std::string(header.method_string()),
                        .target = std::string(header.target()),
                        .host = std::string(header[web::field::host]),
                        .authorization = std::string(header[web::field::authorization])};
    return read_body();
}

/// Beast has no limit for a chunk's header or for trailers, and asserts that it never sees less than the last chunk.
Framing::Outcome Framing::read_body() {
    constexpr std::string_view last_chunk = "0\r\n\r\n";
    const std::size_t least = parser_->chunked() ? last_chunk.size() : 1;
    while (!parser_->is_done()) {
        if (unread_.size() < least) return NeedsMore{};
        boost::beast::error_code error;
        unread_.erase(0, parser_->put(boost::asio::buffer(unread_, limit_), error));
        if (error == web::error::need_more && unread_.size() < limit_) return NeedsMore{};
        if (error == web::error::need_more || error == web::error::body_limit) return too_large(413);
        if (error) return malformed(error.message());
    }
    keeps_alive_ = parser_->keep_alive();
    parser_->request.body = std::move(parser_->get().body());
    return std::move(parser_->request);
}

Response Framing::too_large(int status) const {
    return problem(status, concat("the limit is ", std::to_string(limit_), " bytes"));
}

Response Framing::malformed(std::string_view reason) { return problem(400, concat("malformed request: ", reason)); }

std::string Framing::header_of(const Response& response) const {
    const std::string_view reason = web::obsolete_reason(web::int_to_status(static_cast<unsigned>(response.status)));
    std::string header = concat("HTTP/1.1 ", std::to_string(response.status), " ", reason, "\r\n");
    const auto add = [&](std::string_view name, std::string_view value) {
        header += concat(name, ": ", value, "\r\n");
    };
    add("Connection", keeps_alive_ ? "keep-alive" : "close");
    add("Date", sip::format_date(wall_now()));
    add("Cache-Control", "no-store");
    add("X-Content-Type-Options", "nosniff");
    if (!response.content_type.empty()) add("Content-Type", response.content_type);
    for (const auto& [name, value] : response.headers) add(name, value);
    if (response.status != 204) add("Content-Length", std::to_string(response.body.size()));
    return header + "\r\n";
}

}  // namespace holdfast::http
