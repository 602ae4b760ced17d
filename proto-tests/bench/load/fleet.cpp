#include "proto-tests/bench/load/fleet.hpp"

#include <algorithm>
#include <array>
#include <ctime>

#include <sys/epoll.h>
#include <sys/select.h>
#include <unistd.h>

namespace holdfast::bench {
namespace {

/// As behind the NAT of a large office.
constexpr std::size_t phones_per_address = 250;

/// The poller's own timeout is in whole milliseconds, too coarse to pace a load.
void wait_until_readable(int poller, Duration patience) {
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(poller, &readable);
    timeval timeout{.tv_sec = patience / 1s, .tv_usec = (patience % 1s).count()};
    select(poller + 1, &readable, nullptr, nullptr, &timeout);
}

}  // namespace

Fleet::Fleet() : poller_(epoll_create1(0)), tls_(SSL_CTX_new(TLS_client_method()), SSL_CTX_free) {
    SSL_CTX_set_read_ahead(tls_.get(), 1);  // one system call a record, not two
}

Fleet::~Fleet() { close(poller_); }

bool Fleet::offer_key_exchange(const char* groups) { return SSL_CTX_set1_groups_list(tls_.get(), groups) == 1; }

void Fleet::add(std::uint16_t port, bool tls, std::uint32_t user, std::uint32_t reg_id) {
    const auto source = static_cast<std::uint16_t>(size() / phones_per_address);
    phones_.emplace_back(poller_, Destination{.port = port, .tls = tls ? tls_.get() : nullptr, .source = source},
                         Identity(user, reg_id, tls));
}

void Fleet::poll(Duration patience) {
    static std::array<epoll_event, 256> events;
    const int ready = epoll_wait(poller_, events.data(), events.size(), 0);
    if (ready <= 0) return wait_until_readable(poller_, std::max(patience, Duration::zero()));
    std::for_each_n(events.begin(), ready,
                    [](const epoll_event& event) { static_cast<Phone*>(event.data.ptr)->on_ready(); });
}

}  // namespace holdfast::bench
