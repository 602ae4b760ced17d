#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/base/network.hpp"
#include "common/flow/listeners.hpp"
#include "common/flow/settings.hpp"
#include "common/sip/framer.hpp"
#include "common/sip/writer.hpp"
#include "common/transaction/basics.hpp"

namespace holdfast::flow {

/// Stands for a core connection from a node to itself: what is sent on it arrives on it.
constexpr ConnectionId internal_connection = ~ConnectionId{0};

enum class Direction { received, sent };

/// Sees every SIP message that one worker's sockets carry, in clear.
class Tap {
public:
    virtual ~Tap() = default;
    virtual void observe(const Flow& flow, Direction direction, std::string_view message) = 0;
};

/// The transport layer of RFC 3261 §18 for one worker: it turns bytes into well-formed messages, answers keep-alives
/// (RFC 5626 §5.4) and whatever is too damaged for a transaction, and sends on the flows of any worker.
class Switchboard final : public NetworkEvents, public transaction::Sender {
public:
    class Receiver {
    public:
        virtual ~Receiver() = default;
        virtual void on_opened(const Flow& flow) = 0;
        /// Any byte counts as life.
        virtual void on_heard(const Flow& flow) = 0;
        virtual void on_message(sip::Message message, const Flow& flow) = 0;
        virtual void on_closed(const Flow& flow, CloseReason reason, std::string_view detail) = 0;
    };

    Switchboard(Loop loop, Network& network, const Listeners& listeners, const Settings& settings, Receiver& receiver);

    /// `workers` holds every worker's switchboard, by number.
    void join(std::vector<Switchboard*> workers) { workers_ = std::move(workers); }
    /// Null for none.
    void set_tap(Tap* tap) { tap_ = tap; }

    void on_open(const Flow& flow) override;
    void on_data(const Flow& flow, std::string_view bytes) override;
    void on_unfinished(const Flow& flow) override;
    void on_pause(const Flow& flow, bool is_paused) override;
    void on_close(const Flow& flow, CloseReason reason, std::string_view detail) override;

    void send(const Flow& flow, std::string_view message) override;
    /// RFC 5626 §4.4: as a client, CRLFCRLF on a connection of this worker, or the given STUN request over UDP.
    void send_keepalive(const Flow& flow, std::string_view bytes);
    Flow dial(const Destination& destination);
    /// The receiver hears of it later in this turn.
    void close(const Flow& flow, CloseReason reason);

    /// A connection of this worker that has not closed.
    const Flow* find(ConnectionId connection) const;
    bool is_usable(const Flow& flow) const;
    bool is_connecting(const Flow& flow) const;
    bool is_congested(const Flow& flow) const;
    /// Whether it is safe to send a message of that size on the flow. If not, that is counted as a refusal.
    bool admits(const Flow& flow, std::string_view message);
    /// We do not read it, so its silence is our doing.
    bool is_paused(const Flow& flow) const;

    /// Hears the STUN messages that are no Binding request: the answers to our own keep-alives.
    std::function<void(const Flow&, std::string_view)> on_stun_response;

    void collect(Metrics& metrics) const;

private:
    struct Connection {
        Flow flow;
        sip::Framer framer;
        std::unique_ptr<Timer> message_timer;  ///< only while a message is incomplete
        bool is_open = false;
        bool is_paused = false;
        bool is_closing = false;
    };

    Connection& add(const Flow& flow);
    void read_stream(Connection& connection, std::string_view bytes);
    void time_message(Connection& connection);
    void read_packet(const Flow& flow, std::string_view bytes);
    void read_stun(const Flow& flow, std::string_view bytes);
    void answer_ping(const Flow& flow);
    void read_message(Flow flow, std::string_view bytes);
    void refuse_frame(const Flow& flow, const sip::Frame& frame);
    void refuse(const sip::Message& message, const Flow& flow, const sip::Reply& reply);
    std::size_t max_message_size(const Flow& flow) const;

    Loop loop_;
    Network& network_;
    const Listeners& listeners_;
    const Settings& settings_;
    Receiver& receiver_;
    std::vector<Switchboard*> workers_{this};
    Tap* tap_ = nullptr;
    boost::unordered_flat_map<ConnectionId, std::unique_ptr<Connection>> connections_;

    std::uint64_t crlf_keepalives_ = 0;
    std::uint64_t stun_keepalives_ = 0;
    std::uint64_t malformed_ = 0;
    std::uint64_t oversized_ = 0;
    std::uint64_t outgrown_ = 0;
    std::uint64_t large_datagrams_ = 0;
};

}  // namespace holdfast::flow
