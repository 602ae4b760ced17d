#include "proto-tests/fuzz/node/actor.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::fuzz {
namespace {

constexpr std::string_view end_of_head = "Content-Length: 0\r\n\r\n";

std::string fields_named(std::string_view name, const std::vector<std::string>& values) {
    std::string fields;
    for (const std::string& value : values) fields += concat(name, ": ", value, "\r\n");
    return fields;
}

std::string copy_of(const test::Message& message, std::initializer_list<std::string_view> names) {
    std::string fields;
    for (const std::string_view name : names) fields += fields_named(name, message.lines(name));
    return fields;
}

/// RFC 3261 §9.1 and §17.1.1.3: a CANCEL, or the ACK of a failure.
std::string beside_invite(const test::Message& invite, std::string_view method, const test::Message& source_of_to) {
    return concat(method, " ", invite.uri(), " SIP/2.0\r\n", copy_of(invite, {"Via", "Route", "From", "Call-ID"}),
                  copy_of(source_of_to, {"To"}), "CSeq: ", std::to_string(invite.cseq()), " ", method, "\r\n",
                  end_of_head);
}

}  // namespace

void Actor::play(const Step& step) {
    is_challenged_ = false;
    const std::string_view verb = step.verb;
    if (verb == "REGISTER") return send_request(step, new_register(step.argument));
    if (verb == "in") return send_request(step, request_in_dialog(step.argument));
    if (verb == "cancel") return socket().send(step.altered(beside_invite(last_invite_, "CANCEL", last_invite_)));
    if (verb == "reply") return reply(step);
    if (verb == "again") return socket().send(step.altered(last_sent_));
    if (verb == "raw") return socket().send(step.argument);
    if (verb == "close") return socket().close();
    if (verb == "vanish") return socket().forget();
    if (verb == "congest") return socket().congest();
    if (verb == "mute") {
        is_mute_ = !is_mute_;
        return;
    }
    send_request(step, new_request(verb, step.argument));
}

bool Actor::has_used(const Address& address) const {
    return std::ranges::any_of(opened_, [&](const auto& socket) { return socket->place() == address; });
}

sim::Socket& Actor::socket() {
    if (!is_connected()) adopt(*opened_.emplace_back(role_.first_hop->connect(role_.transport)));
    return *socket_;
}

/// A node writes one message or keep-alive at a time, which the stage checks, so there is nothing to frame.
void Actor::adopt(sim::Socket& socket) {
    socket_ = &socket;
    socket.on_arrival = [this, &socket] {
        while (auto bytes = socket.receive(0s)) receive(socket, test::Message{std::move(*bytes)});
    };
}

void Actor::receive(sim::Socket& socket, const test::Message& message) {
    const int status = message.status();
    if (message.method() == "OPTIONS" && message.values("Via").size() == 1) {
        if (!is_mute_) socket.send(response(message, 200));
        return;
    }
    if (message.is_request() && message.method() != "ACK") {
        const auto is_repeated = [&](const Received& old) { return old.request.text() == message.text(); };
        if (std::ranges::none_of(unanswered_, is_repeated)) unanswered_.push_back({message, &socket});
    }
    if ((status == 401 || status == 407) && has_password()) {
        challenges_[status] = message;
        is_challenged_ = true;
    }
    if (status > 100 && status < 300 && message.has("Record-Route")) dialog_ = test::Dialog::as_caller(message);
    if (status >= 300 && !is_mute_ && message.answers(last_invite_)) {
        socket.send(beside_invite(last_invite_, "ACK", message));
    }
    if (on_message) on_message(message);
}

void Actor::send_request(const Step& step, const std::string& request) {
    last_sent_ = step.altered(request);
    if (request.starts_with("INVITE ")) last_invite_ = test::Message{last_sent_};
    socket().send(last_sent_);
}

/// To the latest request that has no final response; if there is none, once more to the last that got one.
void Actor::reply(const Step& step) {
    if (!unanswered_.empty()) answered_ = unanswered_.back();
    if (!answered_) return;
    const std::size_t status = step.number();
    if (status >= 200 && !unanswered_.empty()) unanswered_.pop_back();

    const test::Message& request = answered_->request;
    const std::string text = response(request, status);
    if (status > 100 && status < 300 && request.has("Record-Route")) {
        dialog_ = test::Dialog::as_callee(request, test::Message{text});
    }
    last_sent_ = step.altered(text);
    (answered_->socket->is_closed() ? socket() : *answered_->socket).send(last_sent_);
}

std::string Actor::new_request(std::string_view method, std::string_view uri) {
    const std::string fields =
        concat("From: <", aor(), ">;tag=", role_.user, "\r\nTo: <", uri, ">\r\nCall-ID: ", role_.name,
               std::to_string(serial_), "\r\nContact: <", contact_uri(), ";ob>\r\n", credentials(method, uri));
    return request(method, uri, fields, serial_ + 1);
}

std::string Actor::new_register(std::string_view other_aor) {
    const std::string uri = "sip:" + role_.domain;
    std::string fields =
        concat("From: <", aor(), ">;tag=", role_.user, "\r\nTo: <", other_aor.empty() ? aor() : std::string{other_aor},
               ">\r\nCall-ID: ", role_.name, "\r\nExpires: 3600\r\nContact: <", contact_uri(), ">");
    if (role_.reg_id != 0) {
        fields += concat(";reg-id=", std::to_string(role_.reg_id), ";+sip.instance=\"<urn:x:", role_.user, ">\"");
    }
    return request("REGISTER", uri, concat(fields, "\r\n", credentials("REGISTER", uri)), serial_ + 1);
}

std::string Actor::request_in_dialog(std::string_view method) {
    const std::uint32_t cseq = method == "ACK" ? dialog_.invite_cseq : ++dialog_.local_cseq;
    if (method == "INVITE") dialog_.invite_cseq = cseq;
    const std::string fields =
        concat(fields_named("Route", dialog_.route_set), "From: ", dialog_.local, "\r\nTo: ", dialog_.remote,
               "\r\nCall-ID: ", dialog_.call_id, "\r\nContact: <", contact_uri(), ";ob>\r\n");
    return request(method, dialog_.remote_target, fields, cseq);
}

std::string Actor::request(std::string_view method, std::string_view uri, std::string_view fields, std::uint32_t cseq) {
    return concat(method, " ", uri, " SIP/2.0\r\nVia: SIP/2.0/", to_string(role_.transport), " ", role_.host,
                  ";rport;branch=z9hG4bK", role_.name, std::to_string(++serial_), "\r\nMax-Forwards: 70\r\n", fields,
                  "CSeq: ", std::to_string(cseq), " ", method, "\r\nSupported: path, outbound, gruu\r\n", end_of_head);
}

/// As phones do, it keeps a challenge and answers it in every later request.
std::string Actor::credentials(std::string_view method, std::string_view uri) {
    const auto challenge = challenges_.find(method == "REGISTER" ? 401 : 407);
    if (challenge == challenges_.end()) return {};
    const test::Login login{role_.user, test::password_of(role_.user), "MD5"};
    const test::Message request_line{concat(method, " ", uri, " SIP/2.0")};
    const auto field = test::answer_challenge(challenge->second, request_line, login, serial_);
    return field ? concat(field->name, ": ", field->value, "\r\n") : "";
}

std::string Actor::response(const test::Message& request, std::size_t status) const {
    const std::string to = request.header("To");
    const std::string contact =
        request.method() == "REGISTER" ? request.header("Contact") : "<" + contact_uri() + ";ob>";
    return concat("SIP/2.0 ", std::to_string(status), " Scripted\r\n",
                  copy_of(request, {"Via", "Record-Route", "From", "Call-ID", "CSeq"}), "To: ", to,
                  test::param_of(to, "tag") ? "" : ";tag=" + role_.user, "\r\nContact: ", contact, "\r\n", end_of_head);
}

std::string Actor::contact_uri() const {
    return concat("sip:", role_.user, "@", role_.host, ";transport=", to_string(role_.transport));
}

std::string Actor::aor() const { return concat("sip:", role_.user, "@", role_.domain); }

}  // namespace holdfast::fuzz
