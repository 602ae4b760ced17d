#pragma once

#include <functional>
#include <string>

#include "common/base/timers.hpp"
#include "common/transaction/basics.hpp"
#include "common/transaction/request.hpp"
#include "common/transaction/shares.hpp"

namespace holdfast::transaction {

/// RFC 3261 §17.2.1 and §17.2.2, as RFC 6026 and RFC 4320 amend them.
///
///     INVITE       trying ─1xx─▶ proceeding ─2xx─────▶ accepted, which Transactions keeps
///                                           └300-699─▶ completed ─ACK─▶ confirmed ─Timer I─▶ end
///                                                      (Timer G resends; Timer H ends)
///     non-INVITE   trying ─100─▶ proceeding ─200-699─▶ completed ────────────────Timer J─▶ end
///                                           └─no answer in 64*T1, and no 408 either───────▶ end
class ServerTransaction : public PendingHook {
public:
    class Owner {
    public:
        virtual ~Owner() = default;
        /// Destroys the transaction.
        virtual void on_terminated(ServerTransaction& transaction) = 0;
    };

    ServerTransaction(Timers& timers, Sender& sender, Owner& owner, RequestPtr request);

    const RequestPtr& request() const { return request_; }
    bool is_pending() const { return state_ == State::trying || state_ == State::proceeding; }

    /// Sends a response other than 100. The transaction may end inside this call.
    void respond(int status, std::string response);
    /// Sends a final response once, and ends.
    void respond_and_end(std::string_view response);
    /// Tells the core side, with a 100 that lacks "waiting", that the next hop has the request.
    void report_progress();

    void on_retransmission();
    /// The transaction may end inside this call.
    void on_ack();

    /// Set while a proxy is working on the request.
    std::function<void()> on_cancel;
    std::string cancel_reason;
    Shares::Place place;

private:
    enum class State : std::uint8_t { trying, proceeding, completed, confirmed };

    bool is_invite() const { return request_->message.method() == sip::Method::invite; }
    bool is_over_udp() const { return !is_reliable(request_->source.transport); }
    bool may_be_forged() const { return is_over_udp() && !request_->is_from_core() && !request_->is_from_user(); }
    void on_send_timer();
    void send_trying(bool is_waiting);
    void send(std::string response);
    void complete(bool was_announced);
    void linger_over_udp(Duration time);

    Sender& sender_;
    Owner& owner_;
    RequestPtr request_;
    std::string last_response_;  ///< kept only over UDP
    Timer send_timer_;           ///< first the 100, then Timer G
    Timer end_timer_;
    Duration interval_ = t1;
    State state_ = State::trying;
    bool has_reported_progress_ = false;
};

}  // namespace holdfast::transaction
