// The least that any server can cost: it answers each read with two bytes, and understands nothing.

#include <array>
#include <cstdint>
#include <cstdio>
#include <span>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/base/text.hpp"

namespace {

int listen_on_loopback(std::uint16_t port) {
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    const int on = 1;
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);  // accepted sockets inherit it
    const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) return -1;
    return listen(listener, SOMAXCONN) == 0 ? listener : -1;
}

void watch(int poller, int socket) {
    epoll_event event{.events = EPOLLIN, .data = {.fd = socket}};
    epoll_ctl(poller, EPOLL_CTL_ADD, socket, &event);
}

void answer(int connection) {
    static std::array<char, 65536> buffer;
    if (recv(connection, buffer.data(), buffer.size(), 0) <= 0 || send(connection, "\r\n", 2, MSG_NOSIGNAL) != 2) {
        close(connection);
    }
}

[[noreturn]] void serve(int listener) {
    const int poller = epoll_create1(0);
    watch(poller, listener);
    std::array<epoll_event, 256> events{};
    for (;;) {
        const int ready = epoll_wait(poller, events.data(), events.size(), -1);
        for (const epoll_event& event : std::span(events).first(ready > 0 ? static_cast<std::size_t>(ready) : 0)) {
            if (event.data.fd != listener) {
                answer(event.data.fd);
            } else if (const int accepted = accept4(listener, nullptr, nullptr, SOCK_NONBLOCK); accepted >= 0) {
                watch(poller, accepted);
            }
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    const auto port = argc == 2 ? holdfast::parse_number<std::uint16_t>(argv[1]) : std::nullopt;
    if (!port) {
        std::fputs("usage: bench-floor PORT\n", stderr);
        return 2;
    }
    const int listener = listen_on_loopback(*port);
    if (listener < 0) {
        std::perror("bench-floor: cannot listen");
        return 1;
    }
    serve(listener);
}
