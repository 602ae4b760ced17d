// The input is one datagram.

#include "common/sip/message.hpp"

#include <algorithm>

#include "common/flow/close_notice.hpp"
#include "common/proxy/validation.hpp"
#include "common/sip/contact.hpp"
#include "common/sip/edit.hpp"
#include "common/sip/writer.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

using sip::Header;

sip::Message read_back(const std::string& written) {
    require_one_message(written);
    auto message = sip::Message::parse(written);
    require(message && !message->defect(), "what we make of a sound message is sound", written);
    return std::move(*message);
}

void require_same_transaction(const sip::Message& written, const sip::Message& received) {
    require(written.via().branch == received.via().branch && written.call_id() == received.call_id() &&
                written.cseq() == received.cseq() && written.from_tag() == received.from_tag(),
            "what we write names the same transaction", written.bytes());
}

void require_stamped(std::string_view top_via, const Address& source) {
    const auto via = sip::Via::parse(top_via);
    require(via && Ip::parse(via->params.find("received").value_or(via->host)) == source.ip,
            "the top Via leads to the true source", top_via);
}

void check_contact(std::string_view value) {
    const auto contact = sip::Contact::parse(value);
    if (!contact) return;
    const std::string stored = contact->without_registrar_params();
    const auto again = sip::Contact::parse(stored);
    require(again && again->address.uri.text == contact->address.uri.text && again->reg_id == contact->reg_id &&
                again->q == contact->q && !again->expires,
            "a stored Contact reads as it did", stored);

    const std::string list = stored + ", <sip:next>";
    std::string_view rest = list;
    require(sip::take_value(rest) == trim(stored), "a stored Contact does not swallow the next in a list", list);
}

void check_values(const sip::Message& message) {
    for (const Header name : {Header::contact, Header::route, Header::record_route, Header::path}) {
        for (const std::string_view value : message.values(name)) check_contact(value);
    }
    for (const std::string_view value : message.values(Header::via)) {
        const auto via = sip::Via::parse(value);
        require(!via || via->branch == via->params.find("branch").value_or(""), "a Via has one reading", value);
    }
    for (const flow::ClosedFlow& closed : flow::read_notice(message.body())) {
        const auto again = flow::read_notice(flow::write_notice_line(closed));
        require(again.size() == 1 && again.front().aor == closed.aor, "a close notice reads back");
    }
}

/// Not even a damaged message, with a part of the input as every text that the writers take, may break the framing.
void check_hostile_writing(const sip::Message& message, std::string_view junk) {
    sip::Edit edit;
    edit.set_request_uri(junk);
    edit.set(Header::expires, junk);
    edit.append(Header::path, junk);
    edit.pop(Header::via, junk.size() % 3);
    for (const std::string_view contact : message.values(Header::contact)) edit.replace(contact, junk);
    require_one_message(edit.apply(message));
    require_one_message(sip::Reply{400, junk}.add(Header::warning, junk).to(message, junk));
}

/// RFC 3261 §16.6.
void check_forwarding(const sip::Message& message) {
    sip::Edit edit;
    edit.push(Header::via, "SIP/2.0/TCP proxy.example;branch=z9hG4bKours");
    edit.push(Header::record_route, "<sip:proxy.example;lr>");
    edit.pop(Header::route);
    edit.remove(Header::p_asserted_identity);
    const sip::Message sent = read_back(edit.apply(message));

    require(sent.body() == message.body(), "the body is forwarded as it came");
    require(!sent.has(Header::p_asserted_identity), "a removed header is gone", sent.bytes());
    require(sent.values(Header::record_route).front() == "<sip:proxy.example;lr>", "a pushed value is on top");
    sip::Values routes = message.values(Header::route);
    if (!routes.empty()) routes.erase(routes.begin());
    require(sent.values(Header::route) == routes, "popping takes the top Route and no other", sent.bytes());
    require_stamped(sent.values(Header::via).at(1), *message.source());

    sip::Edit way_back;
    way_back.pop(Header::via);
    require_same_transaction(read_back(way_back.apply(sent)), message);
}

void check_answering(const sip::Message& request) {
    const auto refusal = proxy::validate(request, sip::Routes{request}, 1);
    const unsigned breadth = refusal ? 1 : proxy::incoming_breadth(request);
    require(refusal || proxy::next_max_forwards(request) < 255, "a valid request has hops left");
    require(breadth >= 1 && breadth <= proxy::max_breadth, "a valid request has a breadth that we allow");

    const sip::Message response = read_back(refusal.value_or(sip::Reply{486}).to(request, "ours"));
    require_same_transaction(response, request);
    require(response.to_tag() == (request.to_tag().empty() ? "ours" : request.to_tag()), "a response has one To tag",
            response.bytes());
    require_stamped(response.via().text, *request.source());

    if (request.method() != sip::Method::invite) return;
    require_same_transaction(read_back(sip::write_cancel(request)), request);
    require_same_transaction(read_back(sip::write_ack(request, response)), request);
}

}  // namespace

void fuzz_message(std::string_view input) {
    auto message = sip::Message::parse(input);
    if (!message) return;
    if (!message->defect() && message->has(Header::content_length)) {
        require(sip::Edit{}.apply(*message) == message->bytes(), "an unedited message leaves as it came");
    }
    check_values(*message);

    Choices choices{input};
    message->note_source(*Address::parse(choices.one_in(2) ? "192.0.2.9:7" : "[2001:db8::9]:65535"));
    check_hostile_writing(*message, input.substr(choices.below(input.size()), 40));
    if (message->defect()) return;
    check_forwarding(*message);
    if (message->is_request()) check_answering(*message);
}

}  // namespace holdfast::fuzz
