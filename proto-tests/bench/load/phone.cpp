#include "proto-tests/bench/load/phone.hpp"

#include <utility>

#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

Phone::Phone(int poller, Destination destination, Identity identity)
    : connection_(poller, this, destination), identity_(std::move(identity)) {}

/// Backward, since one that ends takes itself off the list.
template <typename Tell>
void Phone::tell_operations(Tell tell) {
    for (std::size_t i = operations_.size(); i-- > 0;) tell(*operations_[i]);
}

void Phone::vanish() {
    connection_.stop_reading();
    has_vanished_ = !is_offline();
}

void Phone::on_ready() {
    if (std::exchange(has_vanished_, false)) return connection_.close();
    if (connection_.state() == Connection::State::closed) return;
    if (connection_.state() != Connection::State::open) return continue_opening();
    const auto bytes = connection_.receive();
    if (!bytes) return lose_flow("flow closed");
    if (unfinished_.empty()) return consume(*bytes);
    consume(std::exchange(unfinished_, {}).append(*bytes));
}

void Phone::continue_opening() {
    unfinished_.clear();
    connection_.continue_opening();
    if (connection_.state() == Connection::State::closed) return lose_flow("cannot connect");
    if (connection_.state() == Connection::State::open) tell_operations([](Operation& each) { each.on_open(); });
}

void Phone::consume(std::string_view bytes) {
    static Received message;  // keeps its capacity
    while (!bytes.empty()) {
        if (bytes.starts_with("\r\n")) {
            bytes.remove_prefix(2);
            tell_operations([](Operation& each) { each.on_pong(); });
        } else if (message.take_from(bytes)) {
            on_message(message);
        } else {
            unfinished_ = bytes;
            return;
        }
    }
}

void Phone::on_message(const Received& message) {
    const bool is_request = message.status() == 0;
    if (is_request && message.method() == "OPTIONS") {
        if (!connection_.send(compose_response(identity_, message, "200 OK"))) lose_flow("cannot send");
    } else if (is_request && closes_under_invite_ && message.method() == "INVITE") {
        lose_flow("flow closed");
    } else {
        tell_operations([&](Operation& each) { each.on_message(*this, message); });
    }
}

void Phone::lose_flow(const char* reason) {
    connection_.close();
    tell_operations([&](Operation& each) { each.fail(reason); });
}

}  // namespace holdfast::bench
