#include "proto-tests/bench/load/stop.hpp"

#include <atomic>
#include <csignal>

namespace holdfast::bench {
namespace {

std::atomic<bool> is_stop_requested = false;

}  // namespace

void listen_for_stop() {
    std::signal(SIGUSR1, [](int) { is_stop_requested = true; });
}

bool take_stop_request() { return is_stop_requested.exchange(false); }

}  // namespace holdfast::bench
