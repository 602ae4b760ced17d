#include "proto-tests/wire/harness/http_client.hpp"

#include <utility>

#include "proto-tests/wire/harness/socket_link.hpp"

namespace holdfast::test {

Message http_request(const Endpoint& server, const std::string& method, const std::string& target,
                     const Headers& headers, std::string_view body) {
    const auto link = try_dial(Transport::tcp, server);
    if (!link) return {};
    const Headers defaults = {{"Host", server.to_string()}, {"Connection", "close"}};
    link->send(Message(method + " " + target + " HTTP/1.1", overridden(defaults, headers), body).text());
    std::string response;
    while (const auto bytes = link->receive(generous)) response += *bytes;
    return Message(std::move(response));
}

}  // namespace holdfast::test
