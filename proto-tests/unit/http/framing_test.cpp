#include "common/http/framing.hpp"

#include <gmock/gmock.h>

namespace holdfast::http {
namespace {

constexpr std::size_t request_limit = 200;
constexpr std::string_view chunked_post = "POST /a HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n";

/// The first outcome that needs no more, when `stream` comes in pieces of `size`.
Framing::Outcome read_in_pieces(const std::string& stream, std::size_t size) {
    Framing framing{request_limit};
    for (std::size_t at = 0; at < stream.size(); at += size) {
        Framing::Outcome outcome = framing.read(std::string_view{stream}.substr(at, size));
        if (!std::holds_alternative<Framing::NeedsMore>(outcome)) return outcome;
    }
    return Framing::NeedsMore{};
}

std::string header_of_size(std::size_t size) {
    std::string header = "GET / HTTP/1.0\r\n";
    while (header.size() + 20 < size) header += "a: bcd\r\n";
    return header + "z:" + std::string(size - header.size() - 6, 'z') + "\r\n\r\n";
}

TEST(HttpFraming, FindsTheSameRequestHoweverTheStreamIsCut) {
    const std::pair<std::string, std::string> cases[] = {
        {"POST /a HTTP/1.1\r\nHost: h\r\nContent-Length: 5\r\n\r\nhello", "hello"},
        {std::string{chunked_post} + "2\r\nhe\r\n3;x=y\r\nllo\r\n0\r\n\r\n", "hello"},
        {std::string{chunked_post} + "0\r\n\r\n", ""},
        {std::string{chunked_post} + "0\r\nAuthorization: Bearer in-a-trailer\r\n\r\n", ""},
    };
    for (const auto& [stream, body] : cases) {
        for (std::size_t size = 1; size <= stream.size(); ++size) {
            EXPECT_THAT(read_in_pieces(stream, size),
                        testing::VariantWith<Request>(testing::FieldsAre("POST", "/a", "h", "", body, "")))
                << size << ": " << stream;
        }
    }
}

TEST(HttpFraming, RefusesTheSameHoweverTheStreamIsCut) {
    const std::string filler(request_limit, 'a');
    const std::pair<std::string, int> cases[] = {
        {header_of_size(request_limit + 1), 431},
        {header_of_size(request_limit * 10), 431},
        {std::string{chunked_post} + "1;" + filler, 413},
        {std::string{chunked_post} + "0\r\nTrailer: " + filler + "\r\n\r\n", 413},
        {"POST /a HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: gzip\r\n\r\n", 400},
    };
    for (const auto& [stream, status] : cases) {
        for (std::size_t size = 1; size <= request_limit + 1; ++size) {
            EXPECT_THAT(read_in_pieces(stream, size),
                        testing::VariantWith<Response>(testing::Field(&Response::status, status)))
                << size << ": " << stream.substr(0, 70);
        }
    }
}

TEST(HttpFraming, TakesAHeaderOfExactlyTheLimit) {
    for (std::size_t size = 1; size <= request_limit; ++size) {
        EXPECT_TRUE(std::holds_alternative<Request>(read_in_pieces(header_of_size(request_limit), size))) << size;
    }
}

}  // namespace
}  // namespace holdfast::http
