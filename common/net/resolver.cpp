#include "common/net/resolver.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include <ares.h>
#include <arpa/nameser.h>

#include "common/base/text.hpp"
#include "common/net/socket.hpp"

namespace holdfast::net {
namespace {

/// c-ares doubles it for the second try.
constexpr int first_dns_timeout_ms = 1000;
constexpr int dns_tries = 2;

using Packet = std::span<const unsigned char>;

/// Of all records in the answer section, since the aliases that lead to ours expire too.
Seconds least_ttl(Packet packet) {
    ns_msg message{};
    if (ns_initparse(packet.data(), static_cast<int>(packet.size()), &message) != 0) return 0s;
    Seconds least = Seconds::max();
    for (int i = 0; i < ns_msg_count(message, ns_s_an); ++i) {
        ns_rr record{};
        if (ns_parserr(&message, ns_s_an, i, &record) != 0) return 0s;
        // RFC 2181 §8: a TTL with the top bit set is 0.
        least = std::min(least, Seconds{std::max(static_cast<std::int32_t>(record.ttl), 0)});
    }
    return least;
}

int read_naptr(Packet packet, DnsAnswer& answer) {
    ares_naptr_reply* first = nullptr;
    const int status = ares_parse_naptr_reply(packet.data(), static_cast<int>(packet.size()), &first);
    for (const ares_naptr_reply* each = first; each != nullptr; each = each->next) {
        answer.naptr.push_back({each->order, each->preference, reinterpret_cast<const char*>(each->flags),
                                reinterpret_cast<const char*>(each->service), each->replacement});
    }
    ares_free_data(first);
    if (!answer.naptr.empty()) answer.ttl = least_ttl(packet);
    return status;
}

int read_srv(Packet packet, DnsAnswer& answer) {
    ares_srv_reply* first = nullptr;
    const int status = ares_parse_srv_reply(packet.data(), static_cast<int>(packet.size()), &first);
    for (const ares_srv_reply* each = first; each != nullptr; each = each->next) {
        answer.srv.push_back({each->priority, each->weight, each->port, *each->host != '\0' ? each->host : "."});
    }
    ares_free_data(first);
    if (!answer.srv.empty()) answer.ttl = least_ttl(packet);
    return status;
}

/// They come in the order of RFC 6724, which puts last those that we have no route to.
void read_addresses(const ares_addrinfo& found, DnsAnswer& answer) {
    if (found.nodes == nullptr) return;
    int ttl = found.nodes->ai_ttl;
    for (const ares_addrinfo_node* each = found.nodes; each != nullptr; each = each->ai_next) {
        SocketAddress address;
        std::memcpy(&address.v6, each->ai_addr, std::min(each->ai_addrlen, address.size));
        answer.addresses.push_back(address.to_address().ip);
        ttl = std::min(ttl, each->ai_ttl);
    }
    for (const ares_addrinfo_cname* each = found.cnames; each != nullptr; each = each->next) {
        ttl = std::min(ttl, each->ttl);
    }
    answer.ttl = Seconds{std::max(ttl, 0)};
}

bool is_in_hosts_file(ares_channel channel, const std::string& name) {
    return std::ranges::any_of(std::array{AF_INET, AF_INET6}, [&](int family) {
        hostent* entry = nullptr;
        const bool is_found = ares_gethostbyname_file(channel, name.c_str(), family, &entry) == ARES_SUCCESS;
        if (is_found) ares_free_hostent(entry);
        return is_found;
    });
}

/// With a final dot, c-ares would ask a server even about an IP address or a name in the hosts file.
std::string spelled_for_c_ares(ares_channel channel, const std::string& name) {
    if (!name.ends_with('.')) return name;
    const std::string bare = name.substr(0, name.size() - 1);
    return Ip::parse(bare) || is_in_hosts_file(channel, bare) ? bare : name;
}

}  // namespace

/// A socket that c-ares owns.
class Resolver::ServerSocket final : private Watcher {
public:
    /// If it cannot be watched, its questions time out.
    ServerSocket(Resolver& resolver, int socket)
        : Watcher(resolver.loop_.reactor(), Serves::many_flows), resolver_(resolver), socket_(socket) {
        watch(socket);
    }

    void want(bool to_read, bool to_write) {
        wants_write_ = to_write;
        if (to_read) await_readable();
        if (to_write) await_writable();
    }

private:
    // Each waits again first, because c-ares may close the socket, which destroys this.
    void on_readable() override {
        await_readable();
        resolver_.process(socket_, ARES_SOCKET_BAD);
    }

    void on_writable() override {
        if (!wants_write_) return;
        await_writable();
        resolver_.process(ARES_SOCKET_BAD, socket_);
    }

    Resolver& resolver_;
    int socket_;
    bool wants_write_ = false;
};

/// c-ares owns it until the callback, which comes exactly once, and may come before the question returns.
struct Resolver::Query {
    static void on_addresses(void* owned, int status, int /*timeouts*/, ares_addrinfo* found) {
        const std::unique_ptr<Query> query{static_cast<Query*>(owned)};
        DnsAnswer answer;
        if (found != nullptr) read_addresses(*found, answer);
        ares_freeaddrinfo(found);
        // c-ares 1.18 makes a bad name of any that it joins to `search .`, which systemd-resolved writes.
        if (status == ARES_EBADNAME && !query->name.ends_with('.')) {
            return query->resolver.ask(query->question, query->name + '.', std::move(query->done));
        }
        query->finish(status, std::move(answer));
    }

    static void on_packet(void* owned, int status, int /*timeouts*/, unsigned char* bytes, int size) {
        const std::unique_ptr<Query> query{static_cast<Query*>(owned)};
        DnsAnswer answer;
        if (status == ARES_SUCCESS) {
            const Packet packet{bytes, static_cast<std::size_t>(size)};
            status = query->question == DnsQuestion::naptr ? read_naptr(packet, answer) : read_srv(packet, answer);
        }
        query->finish(status, std::move(answer));
    }

    void finish(int status, DnsAnswer answer) {
        if (status == ARES_EDESTRUCTION) return;
        answer.failed =
            status != ARES_SUCCESS && status != ARES_ENODATA && status != ARES_ENOTFOUND && status != ARES_EBADNAME;
        ++(answer.failed ? resolver.failed_ : resolver.answered_);
        resolver.loop_.timers().defer([done = std::move(done), answer = std::move(answer)] { done(answer); });
    }

    Resolver& resolver;
    DnsQuestion question;
    std::string name;
    std::function<void(const DnsAnswer&)> done;
};

Resolver::Resolver(EventLoop& loop, std::span<const Address> servers)
    : loop_(loop), timer_(loop.timers(), [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); }) {
    ares_options options{.timeout = first_dns_timeout_ms, .tries = dns_tries};
    options.sock_state_cb_data = this;
    options.sock_state_cb = [](void* resolver, int socket, int wants_read, int wants_write) {
        static_cast<Resolver*>(resolver)->on_socket_state(socket, wants_read != 0, wants_write != 0);
    };
    constexpr int given = ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB;
    static const int library_status = ares_library_init(ARES_LIB_INIT_ALL);
    int status = library_status == ARES_SUCCESS ? ares_init_options(&channel_, &options, given) : library_status;
    if (status == ARES_SUCCESS && !servers.empty()) {
        std::string list;
        for (const Address& server : servers) list += concat(list.empty() ? "" : ",", server.to_string());
        status = ares_set_servers_ports_csv(channel_, list.c_str());
    }
    if (status == ARES_SUCCESS) return;
    ares_destroy(channel_);
    throw std::runtime_error(concat("DNS: ", ares_strerror(status)));
}

Resolver::~Resolver() { ares_destroy(channel_); }

void Resolver::ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) {
    auto* query = new Query{*this, question, name, std::move(done)};
    if (question == DnsQuestion::addresses) {
        const ares_addrinfo_hints both_families{.ai_family = AF_UNSPEC};
        ares_getaddrinfo(channel_, spelled_for_c_ares(channel_, name).c_str(), nullptr, &both_families,
                         Query::on_addresses, query);
    } else {
        const int type = question == DnsQuestion::naptr ? ns_t_naptr : ns_t_srv;
        ares_query(channel_, name.c_str(), ns_c_in, type, Query::on_packet, query);
    }
    set_timer();
}

void Resolver::on_socket_state(int socket, bool wants_read, bool wants_write) {
    if (!wants_read && !wants_write) {
        sockets_.erase(socket);
        return;
    }
    auto& watcher = sockets_[socket];
    if (!watcher) watcher = std::make_unique<ServerSocket>(*this, socket);
    watcher->want(wants_read, wants_write);
}

void Resolver::process(int readable, int writable) {
    ares_process_fd(channel_, readable, writable);
    set_timer();
}

void Resolver::set_timer() {
    timeval left{};
    if (ares_timeout(channel_, nullptr, &left) == nullptr) return timer_.stop();
    // c-ares reads its own clock and counts in milliseconds, so a timer without the margin could be due for ever.
    timer_.start(Seconds{left.tv_sec} + Duration{left.tv_usec} + 1ms);
}

void Resolver::collect(Metrics& metrics) const {
    constexpr std::string_view help = "DNS look-ups; failed ones got no usable answer from any server.";
    metrics.counter("dns_queries_total", help, answered_, {{"result", "answered"}});
    metrics.counter("dns_queries_total", help, failed_, {{"result", "failed"}});
}

}  // namespace holdfast::net
