#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "common/http/server.hpp"
#include "proto-tests/support/matchers.hpp"
#include "proto-tests/wire/harness/http_client.hpp"

namespace holdfast::test {

class KeptLog final : public Log {
public:
    void write(Level, std::string_view event, std::span<const LogField> fields) override {
        const std::lock_guard lock(mutex_);
        text_ += event;
        for (const auto& [key, value] : fields) text_.append(" ").append(key).append("=").append(value);
        text_ += '\n';
    }

    std::string text() const {
        const std::lock_guard lock(mutex_);
        return text_;
    }

private:
    mutable std::mutex mutex_;
    std::string text_;
};

/// A real server on loopback, with the routes and settings that a test gives it before its first request.
class Served : public testing::Test {
protected:
    void TearDown() override { server.reset(); }

    Endpoint endpoint() {
        if (!server) server = std::move(*http::Server::start(settings, api, log));
        return {loopback, server->address().port};
    }

    Message request(const std::string& method, const std::string& target, const Headers& headers = {}) {
        return http_request(endpoint(), method, target, headers);
    }
    Message get(const std::string& target, const Headers& headers = {}) { return request("GET", target, headers); }

    http::Settings settings{.address = {*Ip::parse(loopback), 0}, .client_timeout = 60s, .answer_timeout = 60s};
    http::Api api;
    KeptLog log;
    std::unique_ptr<http::Server> server;
};

inline MessageMatcher IsProblem(int status, const std::string& detail = "") {
    return AllOf(
        IsResponse(status), HasHeader("Content-Type", "application/problem+json"),
        testing::Property(&Message::body, AllOf(HasSubstr("\"status\":" + std::to_string(status)), HasSubstr(detail))));
}

}  // namespace holdfast::test
