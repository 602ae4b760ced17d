#include "common/sip/writer.hpp"

#include <utility>

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/output.hpp"

namespace holdfast::sip {
namespace {

constexpr std::string_view tag_prefix = ";tag=";

/// Calls `visit` for every Via and for the first of each other field that a response repeats.
template <typename Visit>
void for_each_echoed(const Message& request, int status, Visit visit) {
    constexpr HeaderSet echoed{Header::via, Header::from, Header::to, Header::call_id, Header::cseq};
    HeaderSet done;
    for (const Field& field : request.fields()) {
        const bool is_echoed = echoed.contains(field.name) || (field.name == Header::timestamp && status == 100);
        if (!is_echoed || done.contains(field.name)) continue;
        if (field.name != Header::via) done.add(field.name);
        visit(field);
    }
}

void append_stamped_via(std::string& out, const Field& field, const Via& via, const Address& source) {
    out += grammar::between(field.line.data(), via.text.data());
    via.append_stamped(out, source);
    output::append_rest_of_field(out, field, grammar::end_of(via.text));
}

void append_tagged_to(std::string& out, const Field& field, const Params& params, std::string_view tag) {
    const bool has_params = !params.text().empty();
    out += grammar::between(field.line.data(), has_params ? params.text().data() : grammar::end_of(field.value));
    params.append_except(out, {"tag"});  // some phones send one without a value
    out.append(tag_prefix).append(tag);
    output::unfold(out, out.size() - tag.size());
    out += grammar::crlf;
}

/// CANCEL and ACK go the way of their request and name its transaction.
RequestWriter write_hop_by_hop(Method method, const Message& request, const Message& source_of_to) {
    constexpr HeaderSet copied{Header::route, Header::from, Header::call_id};
    RequestWriter writer{method, request.request_uri().text};
    writer.add(Header::via, request.via().text).add(Header::max_forwards, "70");
    for (const Field& field : request.fields()) {
        if (copied.contains(field.name)) writer.add(field);
    }
    writer.add(Header::to, source_of_to.to().text);
    writer.add(Header::cseq, concat(std::to_string(request.cseq()), " ", to_string(method)));
    return writer;
}

}  // namespace

Reply::Reply(int status, std::string_view reason) : status_(status), reason_(reason) {}

Reply& Reply::add(Header name, std::string_view value) {
    constexpr std::size_t usual_size = 400;
    if (fields_.empty()) fields_.reserve(usual_size);
    output::append_field(fields_, name, value);
    return *this;
}

std::string_view Reply::reason() const { return reason_.empty() ? reason_phrase(status_) : reason_; }

std::string Reply::to(const Message& request, std::string_view to_tag) const {
    std::size_t size = output::status_line_size + reason().size() + Via::max_stamp_size + tag_prefix.size() +
                       to_tag.size() + fields_.size() + output::max_framing_size;
    for_each_echoed(request, status_, [&](const Field& field) { size += field.line.size(); });
    std::string out;
    out.reserve(size);

    const bool adds_tag = status_ != 100 && request.to_tag().empty() && !to_tag.empty();
    output::append_status_line(out, status_, reason());
    for_each_echoed(request, status_, [&](const Field& field) {
        if (request.source() && field.value.data() == request.via().text.data()) {
            append_stamped_via(out, field, request.via(), *request.source());
        } else if (adds_tag && field.name == Header::to) {
            append_tagged_to(out, field, request.to().params, to_tag);
        } else {
            output::append_field(out, field);
        }
    });
    out += fields_;
    output::append_body(out, {});
    return out;
}

RequestWriter::RequestWriter(Method method, std::string_view request_uri) {
    constexpr std::size_t usual_size = 640;
    text_.reserve(usual_size);
    output::append_request_line(text_, to_string(method), request_uri);
}

RequestWriter& RequestWriter::add(Header name, std::string_view value) {
    output::append_field(text_, name, value);
    return *this;
}

RequestWriter& RequestWriter::add(const Field& field) {
    if (field.name != Header::content_length) output::append_field(text_, field);
    return *this;
}

std::string RequestWriter::finish(std::string_view body) {
    output::append_body(text_, body);
    return std::exchange(text_, {});
}

std::string write_cancel(const Message& request, std::string_view reason) {
    RequestWriter cancel = write_hop_by_hop(Method::cancel, request, request);
    if (!reason.empty()) cancel.add(Header::reason, reason);
    return cancel.finish();
}

std::string write_ack(const Message& invite, const Message& response) {
    return write_hop_by_hop(Method::ack, invite, response).finish();
}

}  // namespace holdfast::sip
