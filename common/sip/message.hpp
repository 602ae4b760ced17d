#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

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
    struct Blank {};

public:
    /// Only parse() can call this.
    explicit Message(Blank /*key*/) {}

    /// `bytes` is one frame of a stream, or a datagram, whose bytes beyond Content-Length are dropped (RFC 3261 §18.3).
    /// Gives nothing for what is not SIP at all; for a damaged message, all that could be read, and a defect.
    static std::optional<Message> parse(std::string_view bytes);

    const std::optional<Defect>& defect() const { return defect_; }

    bool is_request() const { return is_request_; }
    /// A request's method, or the one in a response's CSeq.
    Method method() const { return method_; }
    std::string_view method_name() const { return method_name_; }
    const Uri& request_uri() const { return request_uri_; }
    int status() const { return status_; }

    const Via& via() const { return via_; }
    const NameAddr& from() const { return from_; }
    const NameAddr& to() const { return to_; }
    std::string_view from_tag() const { return from_tag_; }
    std::string_view to_tag() const { return to_tag_; }
    std::string_view call_id() const { return call_id_; }
    std::uint32_t cseq() const { return cseq_; }

    std::span<const Field> fields() const { return fields_; }
    bool has(Header name) const { return present_.contains(name); }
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
    std::string_view start_line() const { return start_line_; }
    std::string_view body() const { return body_; }
    std::string_view bytes() const { return {storage_.get(), size_}; }

    /// RFC 3261 §18.2.1 and RFC 3581: Edit and Reply will write the top Via with `received` where the host differs
    /// from `source` or rport was asked for, and with rport's value. Values that the sender put there are replaced.
    void note_source(const Address& source) { source_ = source; }
    const std::optional<Address>& source() const { return source_; }

private:
    friend class MessageParser;

    std::unique_ptr<char[]> storage_;
    std::size_t size_ = 0;
    std::vector<Field> fields_;
    HeaderSet present_;
    std::optional<Defect> defect_;
    std::optional<Address> source_;
    bool is_request_ = false;
    Method method_ = Method::other;
    int status_ = 0;
    std::uint32_t cseq_ = 0;
    std::string_view start_line_;
    std::string_view method_name_;
    Uri request_uri_;
    Via via_;
    NameAddr from_;
    NameAddr to_;
    std::string_view from_tag_;
    std::string_view to_tag_;
    std::string_view call_id_;
    std::string_view body_;
};

}  // namespace holdfast::sip
