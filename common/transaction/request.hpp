#pragma once

#include <memory>
#include <utility>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"
#include "common/sip/message.hpp"
#include "common/sip/routes.hpp"
#include "common/transaction/claim.hpp"

namespace holdfast::transaction {

class ServerTransaction;

/// A received request and the flow that it came on.
class Request {
public:
    Request(sip::Message received, const Flow& flow, Instant now, Claim claim = {})
        : message(std::move(received)),
          routes(message),
          source(flow),
          arrived_at(now),
          has_one_via_(message.count(sip::Header::via) == 1),
          claim_(claim) {}

    const sip::Message message;
    const sip::Routes routes;
    const Flow source;
    const Instant arrived_at;

    /// RFC 5626 §5.1 and §6: no proxy stands between the sender and us.
    bool has_one_via() const { return has_one_via_; }
    bool is_from_core() const { return source.side == Side::core; }
    /// From the core side, a request is one or the other: a server's own, or one that it passes on, as an edge does.
    bool is_core_peers_own() const { return is_from_core() && has_one_via_; }
    bool is_relayed_by_core() const { return is_from_core() && !has_one_via_; }
    /// Some phones refresh with a To tag, but a REGISTER belongs to no dialog.
    bool is_in_dialog() const { return !message.to_tag().empty() && message.method() != sip::Method::registration; }
    /// See Transactions::reassess.
    Claim claim() const { return claim_; }
    bool is_from_user() const { return claim_.standing == Standing::user; }

private:
    friend class Transactions;
    mutable ServerTransaction* transaction_ = nullptr;  ///< null for an ACK, and once the transaction has ended
    std::uint64_t key_hash_ = 0;
    bool has_one_via_;
    mutable Claim claim_;
};

/// A request is shared by its transaction and by whoever is working on its answer.
using RequestPtr = std::shared_ptr<const Request>;

}  // namespace holdfast::transaction
