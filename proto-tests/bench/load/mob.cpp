#include "proto-tests/bench/load/mob.hpp"

#include <deque>
#include <string>

#include "proto-tests/bench/load/connection.hpp"
#include "proto-tests/bench/load/poller.hpp"
#include "proto-tests/bench/load/vice.hpp"

namespace holdfast::bench {
namespace {

constexpr std::uint64_t max_turns_between_polls = 256;

class Pest {
public:
    Pest(int poller, Destination destination, const Vice& vice, Tally& tally)
        : connection_(poller, this, destination), vice_(vice), tally_(tally) {}

    void take_turn() {
        if (connection_.state() == Connection::State::closed) return connect();
        if (!is_open()) return;
        if (unsent_.empty()) unsent_ = vice_.bytes(turns_++);
        if (unsent_.empty()) return;
        const auto taken = connection_.send_some(unsent_);
        if (!taken) return on_ended();
        unsent_.erase(0, *taken);
    }

    void on_ready() {
        if (!is_open()) return continue_opening();
        if (!vice_.reads || !connection_.receive()) on_ended();
    }

    void finish() {
        if (connection_.state() != Connection::State::closed) tally_.failed(is_open() ? "still open" : "still opening");
    }

private:
    bool is_open() const { return connection_.state() == Connection::State::open; }

    void connect() {
        turns_ = 0;
        unsent_.clear();
        connection_.open(false);
        if (connection_.state() == Connection::State::closed) tally_.failed("cannot connect");
    }

    void continue_opening() {
        connection_.continue_opening();
        if (connection_.state() == Connection::State::closed) tally_.failed("cannot connect");
        if (!is_open()) return;
        opened_at_ = now();
        if (!vice_.reads) connection_.stop_reading();
    }

    void on_ended() {
        tally_.succeeded(now() - opened_at_);
        connect();
    }

    Connection connection_;
    const Vice& vice_;
    Tally& tally_;
    Instant opened_at_;
    std::size_t turns_ = 0;
    std::string unsent_;
};

}  // namespace

Tallies mob(SSL_CTX* tls, const Command& command) {
    Tallies tallies;
    const Poller poller;
    std::deque<Pest> pests;
    for (std::uint32_t i = 0; i < command.count; ++i) {
        const Vice& vice = all_vices()[i % all_vices().size()];
        const Destination destination{
            .port = static_cast<std::uint16_t>(vice.channel == Vice::Channel::tcp ? command.port : command.tls_port),
            .tls = vice.channel == Vice::Channel::tls ? tls : nullptr,
            .source = source_of(i),
            .has_small_buffers = !vice.reads};
        pests.emplace_back(poller.descriptor(), destination, vice, tallies[vice.name]);
    }
    const Instant began = now();
    const auto due = [&](std::uint64_t turn) {
        return began + Duration(static_cast<Duration::rep>(turn * command.interval_us / pests.size()));
    };
    for (std::uint64_t turn = 0; now() - began < Seconds(command.time_limit_s);) {
        for (const auto last = turn + max_turns_between_polls; turn < last && due(turn) <= now(); ++turn) {
            pests[turn % pests.size()].take_turn();
        }
        poller.poll<Pest>(due(turn) - now());
    }
    for (Pest& pest : pests) pest.finish();
    return tallies;
}

}  // namespace holdfast::bench
