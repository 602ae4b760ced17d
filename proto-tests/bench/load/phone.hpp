#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/connection.hpp"
#include "proto-tests/bench/load/received.hpp"

namespace holdfast::bench {

class Operation;

/// One flow of one device. It tells the operation that has claimed it what happens, and by itself only answers probes.
class Phone {
public:
    Phone(int poller, Destination destination, Identity identity);

    const Identity& identity() const { return identity_; }
    Connection& connection() { return connection_; }

    bool is_busy() const { return operation_ != nullptr; }
    /// Null releases the phone.
    void claim_for(Operation* operation) { operation_ = operation; }
    /// The flow will close when an INVITE arrives, without an answer.
    void close_under_next_invite() { closes_under_invite_ = true; }

    /// The poller has an event for the connection.
    void on_ready();

private:
    void continue_opening();
    void consume(std::string_view bytes);
    void on_message(const Received& message);
    void lose_flow(const char* reason);

    Connection connection_;
    Identity identity_;
    Operation* operation_ = nullptr;
    std::string unfinished_;
    bool closes_under_invite_ = false;
};

}  // namespace holdfast::bench
