#include "proto-tests/support/phone.hpp"

#include <algorithm>
#include <atomic>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace holdfast::test {
namespace {

constexpr std::string_view audio_offer =
    "v=0\r\no=test 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 9 RTP/AVP 0\r\n";

/// Counted, not random, so that a seeded simulation repeats itself.
unsigned next_serial() {
    static std::atomic<unsigned> serial;
    return ++serial;
}

std::string new_word() { return fmt::format("t{:07x}", next_serial()); }

std::string new_branch() { return "z9hG4bK" + new_word(); }

std::string with_new_branch(std::string via) {
    const std::string old = param_of(via, "branch").value_or("");
    return old.empty() ? via : via.replace(via.find(old), old.size(), new_branch());
}

Headers lines_of(const std::string& name, const std::vector<std::string>& values) {
    Headers headers;
    for (const std::string& value : values) headers.push_back({name, value});
    return headers;
}

/// RFC 3261 §9.1 and §17.1.1.3: a CANCEL, or the ACK of a failure.
Message in_transaction_of(const Message& invite, const std::string& method, const std::string& to) {
    const Headers headers = {
        {"Via", invite.values("Via").front()}, {"Max-Forwards", "70"},
        {"From", invite.header("From")},       {"To", to},
        {"Call-ID", invite.header("Call-ID")}, {"CSeq", fmt::format("{} {}", invite.cseq(), method)}};
    return {method + " " + invite.uri() + " SIP/2.0", overridden(headers, lines_of("Route", invite.values("Route")))};
}

bool needs_contact(std::string_view method) {
    return method == "INVITE" || method == "SUBSCRIBE" || method == "NOTIFY" || method == "REFER" || method == "UPDATE";
}

bool is_probe(const Message& message) { return message.method() == "OPTIONS" && message.values("Via").size() == 1; }

}  // namespace

Phone::Phone(const std::string& user, std::unique_ptr<Link> link) : register_call_id(new_word()), tag_(new_word()) {
    const std::string name = user.substr(0, user.find('@'));
    const bool is_local = name == user;
    const unsigned serial = next_serial();
    const Transport transport = link->transport() == Transport::wss ? Transport::ws : link->transport();

    aor = "sip:" + (is_local ? user + "@" + home_domain : user);
    login = {.username = name, .password = is_local ? password_of(name) : ""};
    instance = fmt::format("urn:uuid:00000000-0000-1000-8000-{:012x}", serial);
    sent_by = fmt::format("127.77.{}.{}:9", serial / 250 % 250, serial % 250 + 1);
    contact_uri = fmt::format("sip:{}@{};transport={}", name, sent_by, to_string(transport));
    move_to(std::move(link));
}

Phone::Phone(const Phone& device, std::unique_ptr<Link> link, RegId id) : Phone("", std::move(link)) {
    aor = device.aor;
    login = device.login;
    instance = device.instance;
    reg_id = id;
    sent_by = device.sent_by;
    contact_uri = device.contact_uri;
    patience = device.patience;
}

std::string Phone::contact() const {
    std::string value = "<" + contact_uri + ">";
    if (reg_id.value != 0) value += fmt::format(";reg-id={}", reg_id.value);
    if (!instance.empty()) value += fmt::format(R"(;+sip.instance="<{}>")", instance);
    return value;
}

std::unique_ptr<Link> Phone::move_to(std::unique_ptr<Link> link) {
    if (link_) link_->on_arrival = nullptr;
    link->on_arrival = [this] {
        if (!is_reading_) listen();
    };
    stream_.clear();
    return std::exchange(link_, std::move(link));
}

Message Phone::send(Message message) {
    if (message.method() == "INVITE") invites_.push_back(message);
    link_->send(message.text());
    return message;
}

bool Phone::ping() {
    const std::size_t before = pongs_;
    link_->send("\r\n\r\n");
    return read_until([&] { return pongs_ > before; }, patience);
}

bool Phone::is_closed_within(Duration timeout) {
    listen(timeout);
    return link_->is_closed();
}

std::string Phone::new_via() const {
    std::string transport(to_string(link_->transport()));
    for (char& c : transport) c = static_cast<char>(c - 'a' + 'A');
    return fmt::format("SIP/2.0/{} {};rport;branch={}", transport, sent_by, new_branch());
}

Message Phone::compose(const std::string& method, const std::string& uri, const Headers& headers,
                       std::string_view body) {
    const Headers defaults = {{"Via", new_via()},
                              {"Max-Forwards", "70"},
                              {"From", "<" + aor + ">;tag=" + tag_},
                              {"To", "<" + uri + ">"},
                              {"Call-ID", new_word()},
                              {"CSeq", fmt::format("{} {}", ++cseq, method)},
                              {"Supported", "path, outbound"},
                              {"Contact", needs_contact(method) ? "<" + contact_uri + ";ob>" : ""},
                              {"Content-Type", body.empty() ? "" : "text/plain"}};
    return {method + " " + uri + " SIP/2.0", overridden(defaults, headers), body};
}

Message Phone::compose_register(const Headers& headers) {
    const Headers defaults = {
        {"To", "<" + aor + ">"}, {"Call-ID", register_call_id}, {"Contact", contact()}, {"Expires", "600"}};
    return compose("REGISTER", "sip:" + host_port_of(aor), overridden(defaults, headers));
}

Message Phone::compose_invite(const std::string& uri, const Headers& headers) {
    return compose("INVITE", uri, overridden({{"Content-Type", "application/sdp"}}, headers), audio_offer);
}

Message Phone::authorized(const Message& request, const Message& challenge) {
    const auto credentials = answer_challenge(challenge, request, login);
    if (!credentials) fail("found no " + login.algorithm + " challenge");
    Headers changes = {*credentials, {"CSeq", fmt::format("{} {}", request.cseq() + 1, request.method())}};
    for (const std::string& via : request.values("Via")) changes.push_back({"Via", with_new_branch(via)});
    cseq = std::max(cseq, request.cseq() + 1);
    return request.with(changes);
}

Message Phone::start(Message request) {
    send(request);
    if (login.password.empty()) return request;

    const auto is_verdict = [&](const Message& m) { return m.status() > 100 && m.answers(request); };
    const auto verdict = [&] { return std::find_if(inbox_.begin(), inbox_.end(), is_verdict); };
    if (!read_until([&] { return verdict() != inbox_.end(); }, patience)) return request;
    if (verdict()->status() != 401 && verdict()->status() != 407) return request;
    return send(authorized(request, response_to(request)));
}

Message Phone::cancel(const Message& invite) { return send(in_transaction_of(invite, "CANCEL", invite.header("To"))); }

Message Phone::response_to(const Message& request, int at_least) {
    auto response = wait_for([&](const Message& m) { return m.status() >= at_least && m.answers(request); }, patience);
    if (!response) fail(fmt::format("got no response of {} or above to\n{}", at_least, request.text()));
    return std::move(*response);
}

Message Phone::request(const std::string& method, const std::string& uri, const Headers& headers,
                       std::string_view body) {
    return response_to(start(compose(method, uri, headers, body)));
}

std::vector<std::string> Phone::fetch_bindings() {
    const Message response = register_flow({{"Contact", ""}, {"Expires", ""}, {"Call-ID", new_word()}});
    if (response.status() != 200) fail("could not fetch its bindings");
    return response.values("Contact");
}

Message Phone::expect(const std::string& method) {
    auto request = wait_for([&](const Message& m) { return m.method() == method; }, patience);
    if (!request) fail("got no " + method);
    return std::move(*request);
}

Message Phone::reply(const Message& request, int status, const Headers& headers, std::string_view body) {
    const std::string to = request.header("To");
    const bool forms_dialog = status > 100 && status < 300 && needs_contact(request.method());
    Headers defaults = overridden(lines_of("Via", request.values("Via")),
                                  {{"From", request.header("From")},
                                   {"To", status == 100 || param_of(to, "tag") ? to : to + ";tag=" + tag_},
                                   {"Call-ID", request.header("Call-ID")},
                                   {"CSeq", request.header("CSeq")}});
    if (forms_dialog) {
        defaults = overridden(defaults, lines_of("Record-Route", request.values("Record-Route")));
        defaults.push_back({"Contact", "<" + contact_uri + ";ob>"});
    }
    return send(Message(fmt::format("SIP/2.0 {} From The Phone", status), overridden(defaults, headers), body));
}

Dialog Phone::accept(const Message& request, const Headers& headers) {
    return Dialog::as_callee(request, reply(request, 200, headers));
}

Dialog Phone::establish(const Message& invite) {
    const Message response = response_to(invite);
    if (response.status() >= 300) fail(fmt::format("got {} to its INVITE", response.status()));
    Dialog dialog = Dialog::as_caller(response);
    send_in(dialog, "ACK");
    return dialog;
}

Message Phone::send_in(Dialog& dialog, const std::string& method, const Headers& headers, std::string_view body) {
    const std::uint32_t number = method == "ACK" ? dialog.invite_cseq : ++dialog.local_cseq;
    if (method == "INVITE") dialog.invite_cseq = number;
    const Headers defaults = overridden({{"From", dialog.local},
                                         {"To", dialog.remote},
                                         {"Call-ID", dialog.call_id},
                                         {"CSeq", fmt::format("{} {}", number, method)}},
                                        lines_of("Route", dialog.route_set));
    return send(compose(method, dialog.remote_target, overridden(defaults, headers), body));
}

std::optional<Message> Phone::wait_for(const Wanted& wanted, Duration timeout) {
    const auto first = [&] { return std::find_if(inbox_.begin(), inbox_.end(), std::cref(wanted)); };
    if (!read_until([&] { return first() != inbox_.end(); }, timeout)) return std::nullopt;
    const auto found = first();
    Message message = std::move(*found);
    inbox_.erase(found);
    return message;
}

bool Phone::hears_nothing(Duration timeout) {
    return !read_until([&] { return std::any_of(inbox_.begin(), inbox_.end(), std::mem_fn(&Message::is_request)); },
                       timeout);
}

void Phone::listen(Duration duration) {
    read_until([] { return false; }, duration);
}

const std::vector<Message>& Phone::received() {
    listen();
    return log_;
}

bool Phone::read_until(const std::function<bool()>& done, Duration timeout) {
    const Instant deadline = link_->now() + timeout;
    const bool was_reading = std::exchange(is_reading_, true);
    while (!done()) {
        const auto bytes = link_->receive(std::max(deadline - link_->now(), Duration::zero()));
        if (!bytes) break;
        absorb(*bytes);
    }
    is_reading_ = was_reading;
    return done();
}

void Phone::absorb(const std::string& bytes) {
    const bool is_framed = !is_stream(link_->transport());
    if (is_framed && !bytes.starts_with("\r\n")) return react(Message(bytes));
    stream_ += bytes;
    while (true) {
        for (; stream_.starts_with("\r\n"); ++pongs_) stream_.erase(0, 2);
        const auto message = take_message(stream_);
        if (!message) return;
        react(*message);
    }
}

void Phone::react(const Message& message) {
    const bool is_repeat = is_retransmission(message);
    log_.push_back(message);
    if (message.status() >= 300) acknowledge_failure(message);
    if (answers_probes && is_probe(message)) {
        reply(message, 200);
    } else if (!is_repeat && !(on_message && on_message(message))) {
        inbox_.push_back(message);
    }
}

bool Phone::is_retransmission(const Message& message) const {
    return !is_reliable(link_->transport()) &&
           std::any_of(log_.begin(), log_.end(), [&](const Message& old) { return old.text() == message.text(); });
}

void Phone::acknowledge_failure(const Message& response) {
    const auto invite =
        std::find_if(invites_.rbegin(), invites_.rend(), [&](const Message& sent) { return response.answers(sent); });
    if (invite != invites_.rend()) send(in_transaction_of(*invite, "ACK", response.header("To")));
}

void Phone::fail(const std::string& what) const {
    constexpr std::size_t shown = 8;
    std::ostringstream text;
    text << aor << " (reg-id " << reg_id.value << ", " << to_string(link_->transport())
         << (link_->is_closed() ? ", closed) " : ") ") << what << "\nIt received " << log_.size() << " messages";
    if (!log_.empty()) text << ", ending with:";
    for (std::size_t i = log_.size() - std::min(log_.size(), shown); i < log_.size(); ++i) text << log_[i];
    throw std::runtime_error(text.str());
}

}  // namespace holdfast::test
