#include "proto-tests/wire/program/operator.hpp"

#include <csignal>
#include <sstream>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

namespace holdfast::test {

int Operator::post(const Node& node, const std::string& target) {
    return http_request(node.http_endpoint(), "POST", target, {bearer("the-operators-token")}).status();
}

long Operator::metric(const Node& node, const std::string& series) {
    const std::string text = node.get("/metrics", {bearer("the-operators-token")}).body();
    const std::string start = "\nholdfast_" + series + " ";
    const std::size_t found = text.find(start);
    return found == std::string::npos ? -1 : std::stol(text.substr(found + start.size()));
}

bool Operator::reload(Node& node) {
    const auto count = [&](const std::string& outcome) {
        return metric(node, "reloads_total{outcome=\"" + outcome + "\"}");
    };
    const long good = count("ok");
    const long failed = count("failed");
    node.process().signal(SIGHUP);
    EXPECT_TRUE(eventually([&] { return count("ok") > good || count("failed") > failed; }));
    return count("failed") == failed;
}

std::string Operator::guess_password(Node& node, const std::string& from, const std::string& username) {
    auto link = node.connect(Transport::tcp, {.from = Endpoint{from}});
    std::string address = link->socket().local().to_string();
    Phone guesser("bob", std::move(link));
    guesser.login = {username, "a-guess"};
    EXPECT_NE(guesser.register_flow().status(), 200);
    return address;
}

void make_fifo(const std::string& path) {
    ::unlink(path.c_str());
    ASSERT_EQ(::mkfifo(path.c_str(), 0600), 0);
}

std::vector<std::string> lines_with(const std::string& text, const std::string& part) {
    std::vector<std::string> lines;
    std::istringstream stream(text);
    for (std::string line; std::getline(stream, line);) {
        if (line.find(part) != std::string::npos) lines.push_back(line);
    }
    return lines;
}

}  // namespace holdfast::test
