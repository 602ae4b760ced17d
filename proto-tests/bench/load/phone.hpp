#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/connection.hpp"
#include "proto-tests/bench/load/received.hpp"

namespace holdfast::bench {

class Operation;

/// One flow of one device. It tells the operations that have claimed it what happens, and by itself only answers
/// probes.
class Phone {
public:
    Phone(int poller, Destination destination, Identity identity);

    const Identity& identity() const { return identity_; }
    Connection& connection() { return connection_; }

    /// A phone that is connecting, or has vanished, is neither online nor offline.
    bool is_online() const { return connection_.state() == Connection::State::open && !has_vanished_; }
    bool is_offline() const { return connection_.state() == Connection::State::closed; }
    bool is_busy() const { return !operations_.empty(); }
    void claim_for(Operation* operation) { operations_.push_back(operation); }
    void release_from(Operation* operation) { std::erase(operations_, operation); }
    /// The flow will close when an INVITE arrives, without an answer.
    void close_under_next_invite() { closes_under_invite_ = true; }
    /// It says nothing more, and is offline only once the server has given up on the flow.
    void vanish();

    /// The poller has an event for the connection.
    void on_ready();

private:
    template <typename Tell>
    void tell_operations(Tell tell);
    void continue_opening();
    void consume(std::string_view bytes);
    void on_message(const Received& message);
    void lose_flow(const char* reason);

    Connection connection_;
    Identity identity_;
    std::vector<Operation*> operations_;  ///< more than one only in a flood
    std::string unfinished_;
    bool closes_under_invite_ = false;
    bool has_vanished_ = false;
};

}  // namespace holdfast::bench
