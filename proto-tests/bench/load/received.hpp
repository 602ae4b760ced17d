#pragma once

#include <string_view>
#include <vector>

namespace holdfast::bench {

/// A message from a server, as views of the received bytes. It reads only what well-behaved servers write. It is not
/// the product's parser, so that the load stays the same, and as cheap, whatever becomes of that.
class Received {
public:
    struct Header {
        std::string_view name;
        std::string_view value;
    };

    /// Takes the message at the start of `bytes`, if all of it is there.
    bool take_from(std::string_view& bytes);

    /// 0 for a request.
    int status() const { return status_; }
    /// The method in CSeq, so a response has one too.
    std::string_view method() const;
    const std::vector<Header>& headers() const { return headers_; }
    /// The first such header's value; empty if there is none.
    std::string_view header(std::string_view name) const;
    bool any_header_contains(std::string_view name, std::string_view text) const;
    std::string_view body() const { return body_; }

private:
    int status_ = 0;
    std::vector<Header> headers_;
    std::string_view body_;
};

/// What stands between the first `opening` and the next `closing`; empty if either is missing.
std::string_view between(std::string_view text, std::string_view opening, char closing);

}  // namespace holdfast::bench
