#pragma once

#include <string>
#include <string_view>

#include "common/sip/message.hpp"

namespace holdfast::sip {

// A line break in text that is given to these writers becomes a space, and they alone write Content-Length.

/// A response of our own making.
class Reply {
public:
    /// An empty `reason` stands for the usual phrase.
    explicit Reply(int status, std::string_view reason = {});

    Reply& add(Header name, std::string_view value);

    int status() const { return status_; }
    std::string_view reason() const;

    /// RFC 3261 §8.2.6: copies Via, From, To, Call-ID and CSeq, as far as a damaged request has them, and Timestamp
    /// into a 100. Adds `to_tag` unless To has a tag or this is a 100.
    std::string to(const Message& request, std::string_view to_tag) const;

private:
    int status_;
    std::string reason_;
    std::string fields_;
};

/// A request of our own making.
class RequestWriter {
public:
    RequestWriter(Method method, std::string_view request_uri);

    RequestWriter& add(Header name, std::string_view value);
    /// Adds a field of another message, as it came.
    RequestWriter& add(const Field& field);
    /// Adds Content-Length and the body, and leaves the writer empty.
    std::string finish(std::string_view body = {});

private:
    std::string text_;
};

/// RFC 3261 §9.1: the CANCEL for a request that we sent, with a Reason (RFC 3326) unless that is empty.
std::string write_cancel(const Message& request, std::string_view reason = {});

/// RFC 3261 §17.1.1.3: the ACK for a failure response to an INVITE that we sent.
std::string write_ack(const Message& invite, const Message& response);

}  // namespace holdfast::sip
