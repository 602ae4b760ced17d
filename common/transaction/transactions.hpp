#pragma once

#include <functional>
#include <memory>
#include <string>

#include <boost/intrusive/list.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/sip/writer.hpp"
#include "common/transaction/accepted.hpp"
#include "common/transaction/client_transaction.hpp"
#include "common/transaction/refusal.hpp"
#include "common/transaction/server_transaction.hpp"
#include "common/transaction/shares.hpp"

namespace holdfast::transaction {

/// Past any limit a new request gets 503 and leaves no state. Shares says who may use how much of the first two.
struct Settings {
    std::size_t max_transactions = 500'000;         ///< server transactions on one worker, and as many branches
    std::size_t max_bytes = std::size_t{1} << 30U;  ///< of their messages; one public flow may hold 1/256 of that
    std::size_t max_flow_transactions = 1'000;      ///< unfinished requests from one public flow
};

/// One worker's transaction layer: it matches messages to transactions (RFC 3261 §17.1.3, §17.2.3) and answers CANCEL
/// (§9.2).
class Transactions final : private ServerTransaction::Owner, private ClientTransaction::Owner {
public:
    Transactions(Loop loop, Sender& sender, std::size_t worker, Settings settings);
    ~Transactions() override;

    /// Gives the request if it is new, or the ACK of a 2xx: something that has to be routed.
    RequestPtr receive_request(sip::Message message, const Flow& flow, Claim claim);
    void receive_response(sip::Message message, const Flow& flow);
    /// Fails the requests that we sent on the flow, and cancels those that came on it, since no answer can get back.
    void on_flow_closed(const Flow& flow);

    Claim claim_for(Standing standing, const Ip& sender) const { return shares_.claim_for(standing, sender); }
    /// Moves a request to another account, once its routing has shown who sent it.
    void reassess(const Request& request, Claim claim);
    /// Whether the request may wait for anything, or have a further branch. If not, it should get no_room().
    bool has_room_for(const Request& request) const { return shares_.has_room_for(request.claim()); }
    /// Counts a refusal, and gives the 503 for it.
    sip::Reply no_room();

    /// Whether the request still lacks a final response.
    bool is_pending(const Request& request) const;
    /// These do nothing for a request that is not pending, except that every 2xx to an INVITE leaves (§16.7 step 5).
    void respond(const Request& request, const sip::Reply& reply);
    void respond(const Request& request, int status, std::string response);
    void report_progress(const Request& request);
    /// Until this is set, a cancelled INVITE gets 487 at once.
    void on_cancel(const Request& request, std::function<void()> handler);
    /// The Reason of the CANCEL that has come for it, if any.
    std::string_view cancel_reason(const Request& request) const;

    Branch new_branch(Side side) { return Branch::make(worker_, side, loop_.random); }
    /// A tag or Call-ID.
    std::string new_tag();
    void start(Outgoing request, OnOutcome on_outcome) override;
    /// `reason` is for the Reason header of RFC 3326.
    void cancel(Branch branch, std::string_view reason = {});
    /// While it hears of a 2xx to its INVITE, a sender may leave any further one to a handler that holds less.
    void on_further_2xx(Branch branch, OnOutcome handler);

    /// Whether a request on this flow, in either direction, lacks its final response, or that its ACK.
    bool is_busy(const Flow& flow) const { return pending_.contains(flow); }
    std::size_t unfinished_from(const Flow& flow) const;
    bool has_pending_requests() const;
    std::size_t size() const { return server_count() + client_count(); }
    void collect(Metrics& metrics) const;

private:
    /// Beyond the branch, sent-by and method of §17.2.3: Call-ID and CSeq, which also match the requests of RFC 2543,
    /// and on the public side the flow, so that nobody can cancel or swallow another's request.
    struct ServerKey {
        const sip::Message* message;
        const Flow* source;
        std::string_view method;
        std::uint64_t hash;  ///< from hash_of()

        bool operator==(const ServerKey& other) const;
        friend std::size_t hash_value(const ServerKey& key) { return key.hash; }
    };
    using ClientKey = std::pair<std::uint64_t, bool>;  ///< the branch, and whether this is its CANCEL

    /// An accepted server transaction only absorbs its INVITE, for which the hash of its key is enough.
    struct AcceptedServer {};
    /// An accepted client transaction only passes on further 2xx.
    struct AcceptedClient {
        ConnectionId connection = 0;
        Side side = Side::outside;
        OnOutcome on_2xx;
    };

    template <typename T>
    using List = boost::intrusive::list<T, boost::intrusive::constant_time_size<false>>;
    struct Pending {
        List<ServerTransaction> servers;
        List<ClientTransaction> clients;
        std::size_t server_count = 0;
        std::size_t server_bytes = 0;
    };

    std::uint64_t hash_of(const sip::Message& request, const Flow& flow) const;
    static ServerKey key_of(const Request& request, std::string_view method);
    ServerTransaction* find_server(const ServerKey& key) const;
    std::size_t server_count() const { return servers_.size() + accepted_servers_.size(); }
    std::size_t client_count() const { return clients_.size() + accepted_clients_.size(); }
    bool may_begin(const Flow& flow) const;
    bool may_linger(const Request& request) const;
    RequestPtr begin(sip::Message message, const Flow& flow, Claim claim, std::uint64_t hash);
    void charge(ServerTransaction& transaction, std::size_t response_size = 0);
    void answer_cancel(const Request& cancel);
    void cancel(ServerTransaction& invite);
    void settle(ServerTransaction& transaction);
    void on_terminated(ServerTransaction& transaction) override;
    void on_settled(ClientTransaction& transaction) override;
    OnOutcome& on_accepted(ClientTransaction& transaction) override;
    void on_terminated(ClientTransaction& transaction) override;

    Loop loop_;
    Sender& sender_;
    std::size_t worker_;
    Settings settings_;
    std::uint64_t seed_;  ///< secret, so that nobody can fill a table with keys of one hash
    Shares shares_;
    boost::unordered_flat_map<Flow, Pending> pending_;
    boost::unordered_flat_map<ServerKey, std::unique_ptr<ServerTransaction>> servers_;
    boost::unordered_flat_map<ClientKey, std::unique_ptr<ClientTransaction>> clients_;
    Accepted<AcceptedServer> accepted_servers_;
    Accepted<AcceptedClient> accepted_clients_;  ///< by branch

    Counters<sip::Method> requests_;
    std::array<std::uint64_t, 700> responses_{};  ///< by status
    std::uint64_t refused_ = 0;
    std::uint64_t stray_responses_ = 0;
    Histogram register_latency_;
    Histogram other_latency_;
};

}  // namespace holdfast::transaction
