#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::test {

struct Header {
    std::string name;
    std::string value;
};

/// As an argument these override defaults: a name replaces the default of that name, a repeated name gives several
/// lines, and an empty value leaves the header out.
using Headers = std::vector<Header>;

Headers overridden(Headers defaults, const Headers& overrides);

/// SIP as plain text. It shares no parsing with the product, so that a fault there cannot hide itself.
class Message {
public:
    Message() = default;
    explicit Message(std::string text);
    /// Adds Content-Length, unless `headers` names it.
    Message(std::string_view start_line, const Headers& headers, std::string_view body = {});

    const std::string& text() const { return text_; }
    const std::string& body() const { return body_; }
    const Headers& headers() const { return headers_; }

    bool is_request() const { return !method_.empty(); }
    /// Empty for a response.
    const std::string& method() const { return method_; }
    const std::string& uri() const { return uri_; }
    /// 0 for a request.
    int status() const { return status_; }

    /// Names match in any letter case, and in their compact forms.
    bool has(std::string_view name) const { return !lines(name).empty(); }
    /// The first line of that name, or empty.
    std::string header(std::string_view name) const;
    std::vector<std::string> lines(std::string_view name) const;
    /// Every line of that name, split at the commas between values.
    std::vector<std::string> values(std::string_view name) const;

    std::uint32_t cseq() const;
    std::string cseq_method() const;
    /// Whether this is a response to that request.
    bool answers(const Message& request) const;

    /// A copy with some headers overridden.
    Message with(const Headers& overrides) const;

private:
    void read_start_line();
    void read_header_line(std::string_view line);

    std::string text_;
    std::string start_line_;
    std::string method_;
    std::string uri_;
    int status_ = 0;
    Headers headers_;
    std::string body_;
};

std::ostream& operator<<(std::ostream& out, const Message& message);

/// Removes the first whole message from a stream, if there is one.
std::optional<Message> take_message(std::string& stream);

/// The URI of a value such as `"Bob" <sip:bob@example.com>;tag=1`.
std::string uri_of(std::string_view value);
/// The user part of that URI, which in Path and Record-Route is the flow token.
std::string user_of(std::string_view value);
/// Its host and port.
std::string host_port_of(std::string_view value);
/// A parameter of a URI, header value or challenge, without its quotes; empty if it has no value.
std::optional<std::string> param_of(std::string_view value, std::string_view name);

}  // namespace holdfast::test
