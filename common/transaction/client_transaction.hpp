#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "common/base/result.hpp"
#include "common/base/timers.hpp"
#include "common/sip/message.hpp"
#include "common/transaction/basics.hpp"
#include "common/transaction/branch.hpp"
#include "common/transaction/shares.hpp"

namespace holdfast::transaction {

enum class Fault { timeout, transport_error };

/// A response, or the reason that none will come.
using Outcome = Result<sip::Message, Fault>;
/// Hears each provisional response, then one final response or fault, and after that any further 2xx to an INVITE.
using OnOutcome = std::function<void(Outcome)>;

struct Outgoing {
    Flow flow;
    Branch branch;
    sip::Method method = sip::Method::other;
    std::string bytes;
    /// That of the request which this forwards. What a node sends for itself has none, since it is bounded by what it
    /// is for: a probe by its flow, a CANCEL by its INVITE.
    std::optional<Claim> claim = std::nullopt;
};

/// RFC 3261 §17.1.1 and §17.1.2, as RFC 6026 amends them, with the CANCEL rules of §9.1 and §16.8.
///
///     INVITE       calling ─1xx─▶ proceeding ─2xx─────▶ accepted, which Transactions keeps
///                  (Timer A resends;         └300-699─▶ completed ─Timer D─▶ end
///                   Timer B: timeout)        └Timer C─▶ CANCEL, and a timeout 64*T1 later
///     non-INVITE   calling ─1xx─▶ proceeding ─200-699─▶ end        (Timer E resends; Timer F: timeout)
///
/// TCP may deliver an INVITE to a phone long after Timer B, when its train leaves the tunnel. So on the public side
/// the transaction reports its timeout but stays for Timer C, to cancel the INVITE if it rings.
///
/// A non-INVITE needs no Timer K, because a response without a transaction is dropped anyway. An ACK has no
/// transaction; one that is given to this class is only watched for a transport error, for T4.
class ClientTransaction : public PendingHook {
public:
    class Owner {
    public:
        virtual ~Owner() = default;
        virtual void on_settled(ClientTransaction& transaction) = 0;
        /// Destroys the transaction, and gives the place for the handler of any further 2xx.
        virtual OnOutcome& on_accepted(ClientTransaction& transaction) = 0;
        /// Destroys the transaction.
        virtual void on_terminated(ClientTransaction& transaction) = 0;
        virtual void start(Outgoing request, OnOutcome on_outcome) = 0;
    };

    ClientTransaction(Timers& timers, Sender& sender, Owner& owner, Outgoing request, OnOutcome on_outcome);

    const Outgoing& request() const { return request_; }

    /// The transaction may end inside these two calls.
    void on_response(sip::Message response);
    void fail(Fault fault);

    /// Sends a CANCEL for an INVITE, as soon as there has been a provisional response.
    void cancel(std::string_view reason);

    Shares::Place place;

private:
    enum class State : std::uint8_t { calling, proceeding, completed };
    enum class Cancel : std::uint8_t { no, wanted, sent };

    bool is_invite() const { return request_.method == sip::Method::invite; }
    bool is_pending() const { return state_ != State::completed; }
    void on_provisional(sip::Message response);
    void on_invite_success(sip::Message response);
    void on_invite_failure(sip::Message response);
    void on_resend_timer();
    void on_end_timer();
    void send_cancel();
    void end_with(Outcome outcome);

    Sender& sender_;
    Owner& owner_;
    Outgoing request_;  ///< once completed, its bytes are the ACK's
    OnOutcome on_outcome_;
    std::string cancel_reason_;
    Timer resend_timer_;
    Timer end_timer_;
    Duration interval_ = t1;
    State state_ = State::calling;
    Cancel cancel_ = Cancel::no;
    bool has_timed_out_ = false;
};

}  // namespace holdfast::transaction
