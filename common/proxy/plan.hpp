#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/proxy/target.hpp"
#include "common/sip/edit.hpp"
#include "common/sip/writer.hpp"
#include "common/transaction/request.hpp"

namespace holdfast::proxy {

/// What a node's policy has decided for one request: where it goes, and how it and its responses change on the way.
/// A ResponseContext carries it out. `target` is always an index into `targets`.
class Plan {
public:
    explicit Plan(transaction::RequestPtr forwarded) : request(std::move(forwarded)) {}
    virtual ~Plan() = default;

    const transaction::RequestPtr request;
    std::vector<Target> targets;
    sip::Edit edit;          ///< the changes that all branches share
    bool is_routed = false;  ///< the request has been checked and routed, not merely relayed
    std::string user;  ///< who has authenticated, if anybody: the connections that we dial count against its share

    /// Adds what depends on the flow that a branch leaves on: Record-Route or Path.
    virtual void prepare(std::size_t /*target*/, const Flow& /*out*/, sip::Edit& /*request_edit*/) {}

    /// Whether a failure response speaks only of this target, so that the device's next one should be tried.
    virtual std::optional<Failure> classify(std::size_t /*target*/, const sip::Message& /*response*/) {
        return std::nullopt;
    }
    virtual void on_failure(std::size_t /*target*/, Failure /*failure*/) {}

    /// A response that came on `from` is about to go to the sender.
    virtual void relay(std::size_t /*target*/, const Flow& /*from*/, const sip::Message& /*response*/,
                       sip::Edit& /*response_edit*/) {}

    /// What relay() would do to a further 2xx to an INVITE. Those may come for 32 s (RFC 6026), and this function is
    /// all that is kept of the plan for them.
    using Amendment = std::function<void(const Flow& from, const sip::Message& response, sip::Edit& response_edit)>;
    virtual Amendment amendment_of_2xx(std::size_t /*target*/) { return nullptr; }

    /// The response when every target has failed. Nothing if the plan has found another way to answer.
    virtual std::optional<sip::Reply> give_up(Failure last) = 0;
};

}  // namespace holdfast::proxy
