#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>

#include "common/base/text.hpp"
#include "registrar/auth/authenticator.hpp"

namespace holdfast::auth {

inline const std::vector<std::string> served{"example.com", "b.example"};

inline Users users_of(std::string_view file) {
    auto users = Users::parse(file, "users.csv", served);
    EXPECT_TRUE(users) << users.error().message;
    return users ? *users : Users{};
}

inline sip::Message message_with(std::string_view start_line, std::string_view fields) {
    return *sip::Message::parse(concat(start_line,
                                       "\r\nVia: SIP/2.0/TCP phone.invalid;branch=z9hG4bK1\r\n"
                                       "From: <sip:bob@example.com>;tag=1\r\nTo: <sip:bob@example.com>\r\n"
                                       "Call-ID: 1\r\nCSeq: 1 REGISTER\r\n",
                                       fields, "Content-Length: 0\r\n\r\n"));
}

inline sip::Message register_with(std::string_view fields) {
    return message_with("REGISTER sip:example.com SIP/2.0", fields);
}

/// An event loop in virtual time.
class StillLoop final : public Random, public Log, public Mailbox {
public:
    StillLoop() { timers_.set_time(Instant{1h}, WallTime{1'700'000'000s}); }

    Loop loop() { return {timers_, *this, *this, *this}; }
    void advance(Duration time) { timers_.set_time(timers_.now() + time, timers_.wall_time() + time); }
    void step_wall_clock(Duration step) { timers_.set_time(timers_.now(), timers_.wall_time() + step); }

    std::uint64_t next() override { return engine_(); }
    void write(Level /*level*/, std::string_view event, std::span<const LogField> /*fields*/) override {
        ADD_FAILURE() << "unexpected log: " << event;
    }
    void post(std::function<void()> task) override { timers_.defer(std::move(task)); }

private:
    Timers timers_;
    std::mt19937_64 engine_{7616};
};

/// What a phone puts into its credentials, worked out apart from the code under test.
struct Answer {
    std::string nonce;
    std::string username = "bob";
    std::string password = "pw-bob";
    std::string realm = "example.com";
    std::string uri = "sip:example.com";
    std::string nc = "00000001";  ///< empty for no qop
    crypto::Algorithm algorithm = crypto::Algorithm::md5;

    std::string field(std::string_view name = "Authorization") const {
        const auto hash = [&](const std::string& text) { return crypto::hex_digest(algorithm, {text}); };
        const std::string response = hash(hash(username + ":" + realm + ":" + password) + ":" + nonce +
                                          (nc.empty() ? ":" : ":" + nc + ":c1:auth:") + hash("REGISTER:" + uri));
        return concat(name, ": Digest username=", sip::quote(username), ", realm=\"", realm, "\", nonce=\"", nonce,
                      "\", uri=\"", uri, "\", response=\"", response, "\", algorithm=", algorithm_name(algorithm),
                      nc.empty() ? "" : ", qop=auth, cnonce=\"c1\", nc=", nc, "\r\n");
    }
};

struct Sender {
    std::string flow = "flow-1";
    std::string source = "192.0.2.1";
    Role role = Role::registrar;
    std::string realm = "example.com";
};

class Authentication : public testing::Test {
public:
    void restart(const Settings& settings = {}) { authenticator.emplace(time.loop(), settings, keys); }

    Verdict check(std::string_view fields, const Sender& sender = {}) {
        const sip::Message request = register_with(fields);
        return authenticator->check(attempt_of(request, sender), users);
    }

    Outcome outcome(const Answer& answer, const Sender& sender = {}) { return check(answer.field(), sender).outcome; }

    std::string challenge(const Verdict& verdict, const Sender& sender = {}) {
        const sip::Message request = register_with("");
        return authenticator->challenge(attempt_of(request, sender), verdict).to(request, "2");
    }

    std::string nonce(const Sender& sender = {}) { return nonce_in(challenge({Outcome::no_credentials}, sender)); }

    std::string metrics() const {
        Metrics reading;
        authenticator->collect(reading);
        return reading.to_text();
    }

    static std::string nonce_in(const std::string& response) {
        const std::size_t start = response.find("nonce=\"") + 7;
        return response.substr(start, response.find('"', start) - start);
    }

    static Attempt attempt_of(const sip::Message& request, const Sender& sender) {
        return {request, sender.role, sender.realm, sender.flow, *Ip::parse(sender.source)};
    }

    StillLoop time;
    crypto::KeyRing keys = crypto::KeyRing::generate(time);
    Users users = users_of("username,password,aliases\nbob,pw-bob,robert\nalice,pw-alice\ndom\\ain,pw\n");
    std::optional<Authenticator> authenticator{std::in_place, time.loop(), Settings{}, keys};
};

}  // namespace holdfast::auth
