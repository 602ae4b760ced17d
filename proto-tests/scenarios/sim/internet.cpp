#include "proto-tests/scenarios/sim/internet.hpp"

#include <algorithm>

namespace holdfast::test::sim {

/// Two ordered streams of segments. End 0 has dialled.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    enum class Kind { syn, accepted, refused, data, fin, reset, given_up };

    Connection(Internet& internet, const Holder& dialler)
        : internet_(internet), transport_(dialler.flow.transport), addresses_{dialler.flow.local, dialler.flow.remote} {
        holders_[0] = dialler;
    }

    void send(std::size_t from, Kind kind, std::string_view bytes = {}) {
        if (kind == Kind::data) internet_.wire_.record(transport_, addresses_[from], addresses_[1 - from], bytes);
        Stream& stream = toward_[1 - from];
        stream.segments.push_back({kind, std::string{bytes}});
        const Instant arrival = internet_.scheduler_.now() + Internet::latency + condition().delay;
        stream.last_arrival = std::max(stream.last_arrival, arrival);
        internet_.scheduler_.at(stream.last_arrival, [self = shared_from_this(), from] {
            ++self->toward_[1 - from].due;
            self->deliver(1 - from);
        });
    }

    /// False if that end had closed already.
    bool let_go(std::size_t end) { return std::exchange(holders_[end].loop, nullptr) != nullptr; }
    bool is_held(std::size_t end) const { return holders_[end].loop != nullptr; }

private:
    struct Segment {
        Kind kind;
        std::string bytes;
    };
    struct Stream {
        std::deque<Segment> segments;
        std::size_t due = 0;
        Instant last_arrival{};
        bool is_given_up = false;
    };

    Condition condition() const { return internet_.between(addresses_[0], addresses_[1]); }

    void deliver(std::size_t to) {
        if (condition().is_black_hole) {
            internet_.stalled_.emplace_back([self = shared_from_this(), to] { self->deliver(to); });
            return;
        }
        for (Stream& stream = toward_[to]; stream.due > 0; --stream.due, stream.segments.pop_front()) {
            receive(to, std::move(stream.segments.front()));
        }
    }

    void receive(std::size_t to, Segment segment) {
        if (segment.kind == Kind::syn) return accept();
        if (segment.kind == Kind::given_up) toward_[to].is_given_up = true;
        if (is_held(to)) return post(to, std::move(segment));
        if (segment.kind == Kind::data) send(to, Kind::reset);
    }

    /// The kernel completes a TCP handshake by itself; the others need the program.
    void accept() {
        const auto acceptor = internet_.acceptors_.find({transport_, addresses_[1]});
        if (acceptor == internet_.acceptors_.end()) return send(1, Kind::refused);
        holders_[1] = acceptor->second(addresses_[0], std::make_unique<End>(shared_from_this(), 1));
        if (transport_ == Transport::tcp) send(1, Kind::accepted);
        post(1, {Kind::syn, {}});
    }

    void post(std::size_t to, Segment segment) {
        holders_[to].loop->post([self = shared_from_this(), to, segment = std::move(segment)] {
            if (self->is_held(to)) self->tell(to, segment);
        });
    }

    void tell(std::size_t to, const Segment& segment) {
        const Holder holder = holders_[to];
        if (segment.kind == Kind::syn && transport_ != Transport::tcp) send(1, Kind::accepted);
        if (segment.kind == Kind::syn || segment.kind == Kind::accepted) return holder.events->on_open(holder.flow);
        if (segment.kind == Kind::data && toward_[to].is_given_up) return;
        if (segment.kind == Kind::data) return holder.events->on_data(holder.flow, segment.bytes);
        let_go(to);
        if (segment.kind == Kind::fin || segment.kind == Kind::given_up)
            return holder.events->on_close(holder.flow, CloseReason::peer_closed, {});
        if (segment.kind == Kind::reset) return holder.events->on_close(holder.flow, CloseReason::network_error, {});
        holder.events->on_close(holder.flow, CloseReason::connect_failed, "Connection refused");
    }

    Internet& internet_;
    Transport transport_;
    std::array<Address, 2> addresses_;
    std::array<Holder, 2> holders_;
    std::array<Stream, 2> toward_;
};

End::End(std::shared_ptr<Connection> connection, std::size_t index)
    : connection_(std::move(connection)), index_(index) {}

End::~End() {
    if (connection_->let_go(index_)) connection_->send(index_, Connection::Kind::fin);
}

void End::send(std::string_view bytes) {
    if (connection_->is_held(index_)) connection_->send(index_, Connection::Kind::data, bytes);
}

void End::reset() {
    if (connection_->let_go(index_)) connection_->send(index_, Connection::Kind::given_up);
}

void End::forget() { connection_->let_go(index_); }

void Internet::listen(Transport transport, const Address& address, Acceptor acceptor) {
    acceptors_[{transport, address}] = std::move(acceptor);
}

void Internet::release(Transport transport, const Address& address) {
    is_reliable(transport) ? acceptors_.erase({transport, address}) : receivers_.erase(address);
}

std::unique_ptr<End> Internet::dial(const Holder& dialler, const std::string& tls_name) {
    wire_.record_dial(dialler.flow, tls_name);
    const auto connection = std::make_shared<Connection>(*this, dialler);
    connection->send(0, Connection::Kind::syn);
    return std::make_unique<End>(connection, 0);
}

void Internet::send_datagram(const Address& from, const Address& to, std::string_view bytes) {
    wire_.record(Transport::udp, from, to, bytes);
    const Condition condition = between(from, to);
    if (condition.is_black_hole) return;
    scheduler_.after(latency + condition.delay,
                     [this, from, to, bytes = std::string{bytes}] { receive_datagram(from, to, bytes); });
}

void Internet::receive_datagram(const Address& from, const Address& to, const std::string& bytes) {
    const auto holder_of = [this](const Address& local, const Address& remote) {
        const auto receiver = receivers_.find(local);
        return receiver == receivers_.end() ? Holder{} : receiver->second(remote);
    };
    // The holder may be gone by the time that its loop runs, so it is looked up again.
    if (const Holder receiver = holder_of(to, from); receiver.loop != nullptr) {
        receiver.loop->post([=] {
            if (const Holder now = holder_of(to, from); now.loop != nullptr) now.events->on_data(now.flow, bytes);
        });
    } else if (const Holder sender = holder_of(from, to); sender.loop != nullptr) {
        sender.loop->post([=] {
            const Holder now = holder_of(from, to);
            if (now.loop != nullptr) now.events->on_close(now.flow, CloseReason::unreachable, "Port unreachable");
        });
    }
}

void Internet::change(const Address& place, const std::function<void(Condition&)>& change) {
    Condition& condition = conditions_[place];
    const bool was_black_hole = condition.is_black_hole;
    change(condition);
    if (was_black_hole && !condition.is_black_hole) resume_connections();
}

void Internet::heal_all() {
    conditions_.clear();
    partitions_.clear();
    resume_connections();
}

void Internet::resume_connections() {
    for (Task& task : std::exchange(stalled_, {})) scheduler_.after(latency, std::move(task));
}

Condition Internet::between(const Address& a, const Address& b) const {
    Condition sum{.is_black_hole = !partitions_.empty() && partitions_.contains(std::minmax(a.ip, b.ip))};
    if (conditions_.empty()) return sum;
    for (const Address& place : {a, b, Address{a.ip}, Address{b.ip}}) {
        const auto found = conditions_.find(place);
        if (found == conditions_.end()) continue;
        sum.is_black_hole |= found->second.is_black_hole;
        sum.is_congested |= found->second.is_congested && place.ip == b.ip;
        sum.delay += found->second.delay;
    }
    return sum;
}

}  // namespace holdfast::test::sim
