#include "common/net/udp_socket.hpp"

#include <array>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <optional>
#include <utility>

#include <linux/errqueue.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#include "common/net/listening.hpp"

namespace holdfast::net {
namespace {

constexpr std::size_t max_datagram = 65536;
constexpr unsigned datagrams_per_read = 32;
constexpr int udp_reads_per_turn = 4;
constexpr int icmp_errors_per_turn = 128;
/// The kernel tells of a queued error once, to whichever call comes next, so a busy reader must also look unasked.
constexpr unsigned reads_between_error_checks = 16;
/// That call may be a send to another peer, which then fails without having sent.
constexpr int udp_send_attempts = 4;

template <typename T>
std::optional<T> find_control(msghdr& header, int level, int type) {
    for (cmsghdr* each = CMSG_FIRSTHDR(&header); each != nullptr; each = CMSG_NXTHDR(&header, each)) {
        if (each->cmsg_level != level || each->cmsg_type != type) continue;
        T value;
        std::memcpy(&value, CMSG_DATA(each), sizeof value);
        return value;
    }
    return std::nullopt;
}

template <typename T>
void set_control(msghdr& header, int level, int type, const T& value) {
    cmsghdr* only = CMSG_FIRSTHDR(&header);
    only->cmsg_len = CMSG_LEN(sizeof value);
    only->cmsg_level = level;
    only->cmsg_type = type;
    std::memcpy(CMSG_DATA(only), &value, sizeof value);
    header.msg_controllen = CMSG_SPACE(sizeof value);
}

/// RFC 3261 §18.4: these fail a flow; source quench and TTL exceeded do not, nor does a datagram that was too large.
bool says_unreachable(const sock_extended_err& error) {
    if (error.ee_origin == SO_EE_ORIGIN_ICMP6) return error.ee_type == ICMP6_DST_UNREACH;
    return error.ee_origin == SO_EE_ORIGIN_ICMP && error.ee_type == ICMP_DEST_UNREACH &&
           error.ee_code != ICMP_FRAG_NEEDED;
}

}  // namespace

/// A datagram's peer and control messages.
struct UdpSocket::Envelope {
    msghdr header(iovec& payload) {
        return {.msg_name = &peer.any,
                .msg_namelen = peer.size,
                .msg_iov = &payload,
                .msg_iovlen = 1,
                .msg_control = control.data(),
                .msg_controllen = control.size()};
    }

    SocketAddress peer;
    alignas(cmsghdr) std::array<char, 192> control{};
};

/// Only the pages that datagrams touch take memory.
struct UdpSocket::Batch {
    std::array<std::array<char, max_datagram>, datagrams_per_read> payloads;
    std::array<iovec, datagrams_per_read> vectors;
    std::array<Envelope, datagrams_per_read> envelopes;
    std::array<mmsghdr, datagrams_per_read> headers;

    void prepare(std::size_t i) {
        vectors[i] = {payloads[i].data(), max_datagram};
        headers[i] = {envelopes[i].header(vectors[i])};
    }
};

UdpSocket::UdpSocket(WorkerContext& worker, std::uint8_t listener, Descriptor socket)
    : Watcher(worker.loop.reactor(), Serves::many_flows),
      worker_(worker),
      index_(listener),
      socket_(std::move(socket)),
      is_dual_stack_(is_dual_stack(this->listener(), worker.settings)) {
    if (worker.index != 0) return;
    batch_ = std::make_unique_for_overwrite<Batch>();
    for (std::size_t i = 0; i < datagrams_per_read; ++i) batch_->prepare(i);
    watch_from_start(socket_.get());
}

UdpSocket::~UdpSocket() { stop_watching(); }

bool UdpSocket::carries(const Flow& flow) const {
    const Address& bound = listener().address;
    return bound.port == flow.local.port && (bound.ip.is_unspecified() || bound.ip == flow.local.ip) &&
           (is_dual_stack_ || bound.ip.is_v6() == flow.remote.ip.is_v6()) &&
           flow.local.ip.is_v6() == flow.remote.ip.is_v6();
}

bool UdpSocket::send(const Flow& flow, std::string_view bytes) {
    const bool is_v6 = listener().address.ip.is_v6();
    iovec payload{const_cast<char*>(bytes.data()), bytes.size()};
    Envelope envelope{.peer = {flow.remote, is_v6}};
    msghdr header = envelope.header(payload);
    // A NAT lets in only what comes from the address that the phone sent to.
    const SocketAddress local{flow.local, is_v6};
    is_v6 ? set_control(header, SOL_IPV6, IPV6_PKTINFO, in6_pktinfo{.ipi6_addr = local.v6.sin6_addr})
          : set_control(header, SOL_IP, IP_PKTINFO, in_pktinfo{.ipi_spec_dst = local.v4.sin_addr});

    for (int attempt = 0; attempt < udp_send_attempts; ++attempt) {
        if (::sendmsg(socket_.get(), &header, 0) >= 0) return true;
        if (errno == EAGAIN || errno == ENOBUFS) break;
    }
    const bool may_lack_route = errno == ENETUNREACH || errno == EHOSTUNREACH || errno == EINVAL || errno == EACCES;
    if (may_lack_route && !source_toward(flow.remote, flow.local.ip)) return false;
    ++worker_.statistics.drops[Drop::udp_send_failed];
    return true;
}

/// For an ICMP error too: its name is the peer that we sent to, and it came to the address that we sent from.
Flow UdpSocket::flow_of(msghdr& header) const {
    SocketAddress peer;
    std::memcpy(&peer.v6, header.msg_name, sizeof peer.v6);
    Flow flow{.local = listener().address, .remote = peer.to_address(), .side = listener().side, .listener = index_};
    if (!flow.local.ip.is_unspecified()) return flow;
    if (const auto v6 = find_control<in6_pktinfo>(header, SOL_IPV6, IPV6_PKTINFO)) flow.local.ip = to_ip(v6->ipi6_addr);
    if (const auto v4 = find_control<in_pktinfo>(header, SOL_IP, IP_PKTINFO)) flow.local.ip = to_ip(v4->ipi_addr);
    return flow;
}

void UdpSocket::on_readable() {
    int count = datagrams_per_read;
    for (int read = 0; read < udp_reads_per_turn && count == datagrams_per_read; ++read) {
        count = ::recvmmsg(socket_.get(), batch_->headers.data(), datagrams_per_read, 0, nullptr);
        for (std::size_t i = 0; std::cmp_less(i, count); ++i) {
            take_datagram(batch_->headers[i]);
            batch_->prepare(i);
        }
    }
    if (count == datagrams_per_read) worker_.loop.note_backlog();
    if (count < 0 || ++reads_ % reads_between_error_checks == 0) read_errors();
    await_readable();
}

void UdpSocket::take_datagram(mmsghdr& datagram) {
    const Flow flow = flow_of(datagram.msg_hdr);
    if (flow.remote.port == 0 || !flow.remote.ip.is_unicast() || !flow.local.ip.is_unicast()) return;  // no way back
    if (worker_.admits(flow)) {
        return worker_.deliver(flow, {static_cast<char*>(datagram.msg_hdr.msg_iov->iov_base), datagram.msg_len});
    }
    ++worker_.statistics.drops[Drop::core_allow];
    worker_.log.warning("datagram refused",
                        {{"peer", flow.remote.to_string()}, {"limit", to_string(Drop::core_allow)}});
}

void UdpSocket::read_errors() {
    for (int i = 0; i < icmp_errors_per_turn; ++i) {
        iovec no_payload{};
        Envelope envelope;
        msghdr header = envelope.header(no_payload);
        if (::recvmsg(socket_.get(), &header, MSG_ERRQUEUE) < 0) return;
        const auto error = listener().address.ip.is_v6()
                               ? find_control<sock_extended_err>(header, SOL_IPV6, IPV6_RECVERR)
                               : find_control<sock_extended_err>(header, SOL_IP, IP_RECVERR);
        if (!error || !says_unreachable(*error)) continue;
        const std::string detail = error_text(static_cast<int>(error->ee_errno));
        worker_.events->on_close(flow_of(header), CloseReason::unreachable, detail);
    }
}

}  // namespace holdfast::net
