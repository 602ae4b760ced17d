#include <future>
#include <stdexcept>
#include <string>
#include <vector>

#include "proto-tests/unit/http/served.hpp"
#include "proto-tests/wire/harness/eventually.hpp"
#include "proto-tests/wire/harness/socket_link.hpp"

namespace holdfast::test {
namespace {

std::string get_text(const std::string& path) { return "GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n"; }

/// All that arrives until the server closes. The test fails if it does not.
std::string until_closed(SocketLink& link) {
    std::string text;
    while (const auto bytes = link.receive(generous)) text += *bytes;
    EXPECT_TRUE(link.is_closed());
    return text;
}

class HttpServer : public Served {
protected:
    HttpServer() {
        const auto open = [this](std::string_view path, std::function<void(const http::Call&)> handler) {
            api.add("GET", path, http::Access::open, std::move(handler));
        };
        open("/say/{word}", [](const http::Call& call) { call.reply->send({200, "text/plain", call.subject}); });
        open("/large",
             [](const http::Call& call) { call.reply->send({200, "text/plain", std::string(32 << 20, 'a')}); });
        open("/later", [this](const http::Call& call) { waiting.set_value(call.reply); });
        open("/throw", [](const http::Call& call) { call.reply->post([] { throw std::runtime_error("a fault"); }); });
        open("/figures", [](const http::Call& call) {
            Metrics metrics;
            call.collect_server(metrics);
            call.reply->send({200, "text/plain", metrics.to_text()});
        });
    }

    std::unique_ptr<SocketLink> sent(const std::string& bytes) {
        auto link = dial(Transport::tcp, endpoint());
        link->send(bytes);
        return link;
    }

    bool has_met(const std::string& limit) {
        const auto line = "{limit=\"" + limit + "\"} 0";
        const auto figures = get("/figures");
        return figures.status() == 200 && figures.body().find(line) == std::string::npos;
    }

    std::promise<http::Reply> waiting;
};

TEST_F(HttpServer, AnswersPipelinedRequestsInOrder) {
    const auto link = sent(get_text("/say/one") + get_text("/say/two") + "GET /say/three HTTP/1.0\r\n\r\n");
    std::string stream = until_closed(*link);
    for (const auto* word : {"one", "two", "three"}) EXPECT_EQ(take_message(stream).value().body(), word);
}

TEST_F(HttpServer, AnswersHeadWithTheLengthButNoBody) {
    const auto link = sent("HEAD /say/hello HTTP/1.0\r\n\r\n");
    EXPECT_THAT(until_closed(*link), AllOf(HasSubstr("Content-Length: 5\r\n"), testing::EndsWith("\r\n\r\n")));
}

TEST_F(HttpServer, RefusesWhatIsMalformedOrTooLarge) {
    const std::pair<std::string, int> cases[] = {
        {"OPTIONS sip:example.com SIP/2.0\r\n\r\n", 400},
        {"GET /say/a HTTP/1.1\r\nConnection: close\r\n\r\n", 400},
        {"GET /say/a HTTP/1.0\r\nHost: localhost\r\nHost: a.example\r\n\r\n", 400},
        {"GET /say/a HTTP/1.0\r\nContent-Length: -1\r\n\r\n", 400},
        {"GET /say/a HTTP/1.0\r\nCookie: " + std::string(100'000, 'a') + "\r\n\r\n", 431},
        {"GET /" + std::string(100'000, 'a'), 431},
        {"GET /say/a HTTP/1.0\r\nContent-Length: 4000000000\r\n\r\n", 413},
        {"GET /say/a HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nfffff\r\n", 413},
    };
    for (const auto& [bytes, status] : cases) {
        EXPECT_THAT(Message(until_closed(*sent(bytes))), IsProblem(status)) << bytes.substr(0, 60);
    }
    EXPECT_TRUE(has_met("request_size"));
}

TEST_F(HttpServer, BoundsAChunkHeaderThatNeverEnds) {
    const auto link = sent("GET /say/a HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n1;" +
                           std::string(100'000, 'a'));
    EXPECT_THAT(Message(until_closed(*link)), IsProblem(413));
}

TEST_F(HttpServer, ClosesOnAClientThatNeverFinishesItsRequest) {
    settings.client_timeout = 200ms;
    EXPECT_EQ(until_closed(*sent("GET /say/a HTTP/1.1\r\n")), "");
    EXPECT_TRUE(eventually([&] { return has_met("client_timeout"); }));
}

TEST_F(HttpServer, ClosesOnAClientThatDoesNotRead) {
    settings.client_timeout = 200ms;
    const auto link = sent(get_text("/large"));
    EXPECT_TRUE(eventually([&] { return has_met("client_timeout"); }));
    EXPECT_LT(until_closed(*link).size(), 32 << 20);
}

TEST_F(HttpServer, LetsTheLongestSilentClientGiveWay) {
    settings.max_connections = 2;
    const auto oldest = sent("");
    const auto newer = sent("");
    EXPECT_EQ(get("/say/hello").body(), "hello");
    EXPECT_EQ(until_closed(*oldest), "");
    newer->send("GET /say/again HTTP/1.0\r\n\r\n");
    EXPECT_EQ(Message(until_closed(*newer)).body(), "again");
    EXPECT_TRUE(has_met("connections"));
}

TEST_F(HttpServer, NeverDropsARequestInProgressToMakeRoom) {
    settings.max_connections = 1;
    const auto first = sent("GET /later HTTP/1.0\r\n\r\n");
    const auto reply = waiting.get_future().get();
    EXPECT_EQ(until_closed(*sent("")), "");
    reply->send({200, "text/plain", "from another thread"});
    EXPECT_EQ(Message(until_closed(*first)).body(), "from another thread");
}

TEST_F(HttpServer, GivesUpOnALoopThatDoesNotAnswerAndDropsItsLateAnswer) {
    settings.answer_timeout = 500ms;
    const auto link = sent(get_text("/later"));
    const auto reply = waiting.get_future().get();
    EXPECT_THAT(Message(link->receive(generous).value()), AllOf(IsProblem(503), HasHeader("Retry-After")));

    reply->send({200, "text/plain", "late"});
    link->send("GET /say/next HTTP/1.0\r\n\r\n");
    EXPECT_THAT(until_closed(*link), AllOf(StartsWith("HTTP/1.1"), testing::EndsWith("next"), Not(HasSubstr("late"))));
}

TEST_F(HttpServer, StopsAskingALoopThatHoldsTooManyRequests) {
    std::vector<http::Reply> held;
    api.add("GET", "/hold", http::Access::open, [&](const http::Call& call) {
        held.push_back(call.reply);
        call.reply->send({.status = 204});
    });
    const auto link = sent("");
    Message response;
    for (int i = 0; i < 5000 && response.status() != 503; ++i) {
        link->send(get_text("/hold"));
        response = Message(link->receive(generous).value());
    }
    EXPECT_THAT(response, IsProblem(503, "earlier requests"));
    server.reset();
}

TEST_F(HttpServer, SurvivesAFaultInARoute) {
    EXPECT_THAT(get("/throw"), IsProblem(500));
    EXPECT_THAT(log.text(), HasSubstr("a fault"));
    EXPECT_EQ(get("/say/hello").body(), "hello");
}

TEST_F(HttpServer, SendsWhatWasAnsweredBeforeItStopsAndIgnoresTheRest) {
    const auto link = sent(get_text("/later"));
    const auto reply = waiting.get_future().get();
    reply->send({200, "text/plain", "last"});
    server.reset();
    EXPECT_EQ(Message(until_closed(*link)).body(), "last");
    reply->post([] { ADD_FAILURE() << "ran after the stop"; });
}

TEST_F(HttpServer, NamesWhatKeepsItFromStarting) {
    settings.address.port = endpoint().port;
    EXPECT_THAT(http::Server::start(settings, {}, log).error().message,
                AllOf(HasSubstr(endpoint().to_string()), HasSubstr("in use")));
    settings.address.ip = Ip{};
    EXPECT_THAT(http::Server::start(settings, {}, log).error().message, HasSubstr("--http-token-file"));
}

TEST_F(HttpServer, RefusesAHugeFieldAtTheHighestLimit) {
    settings.max_request_bytes = http::highest_request_limit;
    const std::string field = "Cookie: " + std::string(70'000, 'a') + "\r\n\r\n";
    const std::string head = "GET /say/a HTTP/1.1\r\nHost: localhost\r\n";

    EXPECT_THAT(Message(until_closed(*sent(head + field))), IsProblem(431));
    EXPECT_THAT(Message(until_closed(*sent(head + "Transfer-Encoding: chunked\r\n\r\n0\r\n" + field))), IsProblem(413));
}

TEST_F(HttpServer, OutlivesAFaultOutsideAnyRoute) {
    api.housekeeping = [] { throw std::runtime_error("a broken broom"); };
    endpoint();

    ASSERT_TRUE(eventually([&] { return log.text().find("a broken broom") != std::string::npos; }));
    EXPECT_EQ(get("/say/still").body(), "still");
}

}  // namespace
}  // namespace holdfast::test
