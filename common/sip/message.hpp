#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include <boost/container/small_vector.hpp>

#include "common/base/address.hpp"
#include "common/sip/field.hpp"
#include "common/sip/header.hpp"
#include "common/sip/method.hpp"
#include "common/sip/status.hpp"
#include "common/sip/values.hpp"

namespace holdfast::sip {

/// Why a message may not be acted on: a request gets this response, and a response is dropped.
struct Defect {
    int status;               ///< 400, 501 or 505
    std::string_view reason;  ///< a constant that names the cause
};

using Values = boost::container::small_vector<std::string_view, 6>;

/// A received message. It keeps its bytes, and every view that it gives out stays valid when it is moved.
///
/// Parsing indexes the header fields and reads only what every transaction needs: the start line, the top Via, From,
/// To, Call-ID, CSeq and Content-Length. Other values are parsed by those who need them.
class Message {
public:
    /// `bytes` is one frame of a stream, or a datagram, whose bytes beyond Content-Length are dropped (RFC 3261 §18.3).
    /// Gives nothing for what is not SIP at all; for a damaged message, all that could be read, and a defect.
    static std::optional<Message> parse(std::string_view bytes);

    const std::optional<Defect>& defect() const { return parts_->defect; }

    bool is_request() const { return parts_->is_request; }
    bool is_answerable() const { return is_request() && method() != Method::ack; }
    /// A request's method, or the one in a response's CSeq.
    Method method() const { return parts_->method; }
    std::string_view method_name() const { return parts_->method_name; }
    const Uri& request_uri() const { return parts_->request_uri; }
    int status() const { return parts_->status; }

    const Via& via() const { return parts_->via; }
    const NameAddr& from() const { return parts_->from; }
    const NameAddr& to() const { return parts_->to; }
    std::string_view from_tag() const { return parts_->from_tag; }
    std::string_view to_tag() const { return parts_->to_tag; }
    std::string_view call_id() const { return parts_->call_id; }
    std::uint32_t cseq() const { return parts_->cseq; }

    std::span<const Field> fields() const { return {parts_->fields.data(), parts_->fields.size()}; }
    bool has(Header name) const { return parts_->present.contains(name); }
    /// The whole value of the first field of that name.
    std::optional<std::string_view> field(Header name) const;
    /// That value as delta-seconds, if it is a number.
    std::optional<Seconds> seconds(Header name) const { return parse_delta_seconds(field(name).value_or("")); }
    /// The comma-separated values of all fields of that name, in order, without empty ones.
    Values values(Header name) const;
    std::size_t count(Header name) const;
    /// Whether one of those values is `token`, in any letter case.
    bool lists(Header name, std::string_view token) const;

    /// Without its CRLF.
    std::string_view start_line() const { return parts_->start_line; }
    std::string_view body() const { return parts_->body; }
    std::string_view bytes() const { return {parts_->storage.get(), parts_->size}; }

    /// RFC 3261 §18.2.1 and RFC 3581: Edit and Reply will write the top Via with `received` where the host differs
    /// from `source` or rport was asked for, and with rport's value. Values that the sender put there are replaced.
    void note_source(const Address& source) { parts_->source = source; }
    const std::optional<Address>& source() const { return parts_->source; }

private:
    friend class MessageParser;

    /// Apart from the message, which is passed on often.
    struct Parts {
        std::unique_ptr<char[]> storage;
        std::size_t size = 0;
        HeaderSet present;
        std::optional<Defect> defect;
        std::optional<Address> source;
        bool is_request = false;
        Method method = Method::other;
        int status = 0;
        std::uint32_t cseq = 0;
        std::string_view start_line;
        std::string_view method_name;
        std::string_view from_tag;
        std::string_view to_tag;
        std::string_view call_id;
        std::string_view body;
        Via via;
        Uri request_uri;
        NameAddr from;
        NameAddr to;
        boost::container::small_vector<Field, 20> fields;
    };

    Message() = default;

    std::unique_ptr<Parts> parts_;
};

}  // namespace holdfast::sip
