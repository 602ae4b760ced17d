#pragma once

#include <string_view>

#include "common/flow/listeners.hpp"
#include "common/transaction/transactions.hpp"

namespace holdfast::flow {

/// A body and the headers that say what it is.
struct Payload {
    std::string_view event;
    std::string_view content_type;
    std::string_view body;
};

/// A request of our own for whoever is at the other end of a flow: a probe, or with a payload a NOTIFY.
transaction::Outgoing write_hop_request(sip::Method method, std::string_view uri, const Flow& flow,
                                        const Listeners& listeners, transaction::Transactions& transactions,
                                        const Payload& payload = {});

}  // namespace holdfast::flow
