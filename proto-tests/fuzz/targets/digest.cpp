// The input is values of header fields, on a line each. They are read both as credentials and as challenges, with a
// nonce of ours for `$nonce`.

#include "registrar/auth/digest.hpp"

#include "common/base/encoding.hpp"
#include "common/http/mask.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"
#include "proto-tests/scenarios/sim/scheduler.hpp"
#include "registrar/auth/authenticator.hpp"
#include "registrar/auth/digest_client.hpp"

namespace holdfast::fuzz {
namespace {

constexpr std::string_view our_realm = "example.com";
constexpr std::string_view bobs_password = "never in an input";

std::optional<sip::Message> message_with(std::string_view start_line, std::string_view name, std::string_view values) {
    std::string text = concat(start_line,
                              "\r\nVia: SIP/2.0/TCP phone.invalid;branch=z9hG4bK1\r\nCall-ID: 1\r\nCSeq: 1 REGISTER\r\n"
                              "From: <sip:bob@example.com>;tag=1\r\nTo: <sip:bob@example.com>\r\n");
    while (!values.empty()) text += concat(name, ": ", take_until(values, '\n'), "\r\n");
    auto message = sip::Message::parse(text + "\r\n");
    return message && !message->defect() ? std::move(message) : std::nullopt;
}

std::optional<sip::Message> register_with(std::string_view credentials) {
    return message_with("REGISTER sip:example.com SIP/2.0", "Authorization", credentials);
}

/// A registrar's side, with one user, and with small tables because it is made anew for each input.
class Doorkeeper {
public:
    std::string new_nonce() {
        const sip::Message request = *register_with({});
        const auto reply = authenticator_.challenge(attempt(request), {auth::Outcome::no_credentials});
        const sip::Message response = *sip::Message::parse(reply.to(request, "2"));
        return std::string{auth::DigestField::parse(*response.field(sip::Header::www_authenticate))->params().nonce};
    }

    bool admits(std::string_view credentials) {
        static const auth::Users users = *auth::Users::parse(concat("username,password\nbob,", bobs_password),
                                                             "users.csv", std::array{std::string{our_realm}});
        const auto request = register_with(credentials);
        return request && authenticator_.check(attempt(*request), users).outcome == auth::Outcome::authenticated;
    }

private:
    static auth::Attempt attempt(const sip::Message& request) {
        return {request, auth::Role::registrar, our_realm, "flow", Ip{}};
    }

    test::sim::Scheduler scheduler_;
    std::vector<std::string> log_;
    test::sim::EventLoop loop_{scheduler_, log_};
    auth::Authenticator authenticator_{
        loop_.services(),
        {.algorithms = {crypto::Algorithm::md5, crypto::Algorithm::sha_256, crypto::Algorithm::sha_512_256},
         .max_nonces = 64,
         .guesses = {.max_records = 64, .max_known_flows = 64}},
        crypto::KeyRing::generate(loop_)};
};

void check_digest_field(std::string_view value) {
    const auto field = auth::DigestField::parse(value);
    if (!field) return;
    const auth::DigestParams& params = field->params();
    require(!iequals(params.realm, our_realm) || auth::mentions_realm(value, our_realm),
            "a field that we would take for our realm is recognised, so that it is not passed on", value);

    const std::string line = concat("Authorization: ", value, "\r\n");
    const std::string masked = http::mask_credentials(line);
    require(masked.size() == line.size(), "masking changes no length", masked);
    const auto seen = auth::DigestField::parse(std::string_view{masked}.substr(line.find(' ')));
    const bool is_digest = params.response.size() >= 32 && from_hex(params.response);
    require(!is_digest || !seen || seen->params().response != params.response, "a trace shows no digest", masked);
}

void check_answers(std::string_view challenges, std::string_view our_nonce, Doorkeeper& doorkeeper, Random& random) {
    const auto response = message_with("SIP/2.0 401 Unauthorized", "WWW-Authenticate", challenges);
    auth::DigestClient client{"bob", std::string{bobs_password}};
    if (!response || client.on_challenge(*response) != auth::Challenged::answerable) return;

    for (const auto& answer : client.credentials(sip::Method::registration, "sip:example.com", random)) {
        const auto field = auth::DigestField::parse(answer.value);
        require(field && field->params().username == "bob" && field->params().uri == "sip:example.com",
                "no challenge can change what our credentials say", answer.value);
        if (field->params().realm != our_realm) continue;
        const bool is_ours = field->params().nonce == our_nonce;
        require(doorkeeper.admits(answer.value) == is_ours, "the password admits, with our nonce alone", answer.value);
        require(!doorkeeper.admits(answer.value), "credentials work once", answer.value);
    }
}

}  // namespace

void fuzz_digest(std::string_view input) {
    Choices choices{input};
    Doorkeeper doorkeeper;
    const std::string nonce = doorkeeper.new_nonce();
    const std::string values = substituted(std::string{input}, "$nonce", nonce);

    for (std::string_view rest = values; !rest.empty();) check_digest_field(take_until(rest, '\n'));
    check_answers(values, nonce, doorkeeper, choices);
    require(!doorkeeper.admits(values), "nobody is admitted without the password");
}

}  // namespace holdfast::fuzz
