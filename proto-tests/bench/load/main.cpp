// The load generator. It reads commands (command.hpp) from standard input, and answers each with a line of JSON when it
// is done. Whoever drives it can so measure the servers between any two.

#include <csignal>
#include <cstdint>
#include <exception>
#include <iostream>
#include <limits>
#include <memory>
#include <string>

#include <sys/prctl.h>

#include "common/base/result.hpp"
#include "common/base/text.hpp"
#include "proto-tests/bench/load/call.hpp"
#include "proto-tests/bench/load/command.hpp"
#include "proto-tests/bench/load/fleet.hpp"
#include "proto-tests/bench/load/life.hpp"
#include "proto-tests/bench/load/mob.hpp"
#include "proto-tests/bench/load/ping.hpp"
#include "proto-tests/bench/load/registration.hpp"
#include "proto-tests/bench/load/runner.hpp"
#include "proto-tests/bench/load/stop.hpp"
#include "proto-tests/bench/load/storm.hpp"

namespace holdfast::bench {
namespace {

std::unique_ptr<Operation> make_registration(Fleet& fleet, const Command& command, std::uint64_t index) {
    if (command.users == 0) {
        Phone& phone = fleet.phone(command.first + index);
        return std::make_unique<Registration>(phone, phone.identity());
    }
    const auto user = static_cast<std::uint32_t>((command.first + index * command.stride) % command.users);
    Phone& phone = fleet.phone(user);
    return std::make_unique<Registration>(phone, Identity(user, phone.identity().reg_id, phone.identity().tls));
}

std::unique_ptr<Operation> make_call(Fleet& fleet, const Command& command, std::uint64_t index) {
    const std::uint64_t caller = command.first + index;
    return std::make_unique<Call>(fleet.phone(caller), fleet.phone(caller + command.distance));
}

std::unique_ptr<Operation> make_ping(Fleet& fleet, const Command& command, std::uint64_t index) {
    return std::make_unique<Ping>(fleet.phone(command.first + index));
}

Opening opening_of(const Command& command) {
    if (command.resume != 0) return Opening::resumed;
    return command.connect != 0 ? Opening::fresh : Opening::none;
}

Tally run_operations(Fleet& fleet, const Command& command, decltype(&make_ping) make) {
    return run_load(fleet, {.count = command.count,
                            .window = command.window,
                            .interval = Duration(command.interval_us),
                            .timeout = std::chrono::milliseconds(command.timeout_ms),
                            .time_limit = Seconds(command.time_limit_s),
                            .opening = opening_of(command),
                            .make = [&](std::uint64_t index) { return make(fleet, command, index); }});
}

bool is_port(std::uint32_t number) { return number != 0 && number <= std::numeric_limits<std::uint16_t>::max(); }

Result<Tally> add_phones(Fleet& fleet, const Command& command) {
    if (!is_port(command.port)) return Error{"add needs a port"};
    for (std::uint32_t i = 0; i < command.count; ++i) {
        fleet.add(static_cast<std::uint16_t>(command.port), command.tls != 0, command.first + i, command.reg_id);
    }
    return Tally{};
}

Tally prepare_handshakes(Fleet& fleet, const Command& command) {
    for (std::uint32_t i = 0; i < command.count; ++i) fleet.phone(command.first + i).connection().prepare_handshake();
    return {};
}

Result<Tally> break_flows(Fleet& fleet, const Command& command) {
    for (std::uint32_t i = 0; i < command.count; ++i) {
        Phone& phone = fleet.phone(command.first + i);
        if (command.verb == "close") phone.connection().close();
        if (command.verb == "trap") phone.close_under_next_invite();
        if (command.verb == "deafen" && !phone.connection().go_deaf()) return Error{"deafen needs an open flow"};
    }
    return Tally{};
}

Result<Tally> execute(Fleet& fleet, const Command& command) {
    const std::string& verb = command.verb;
    if (verb == "add") return add_phones(fleet, command);
    if (fleet.size() == 0) return Error{"there are no phones yet; add some first"};
    if (verb == "register") return run_operations(fleet, command, make_registration);
    if (verb == "call") return run_operations(fleet, command, make_call);
    if (verb == "ping") return run_operations(fleet, command, make_ping);
    if (verb == "prepare") return prepare_handshakes(fleet, command);
    if (verb == "close" || verb == "deafen" || verb == "trap") return break_flows(fleet, command);
    return Error{concat("unknown verb \"", verb, "\"")};
}

Result<Tallies> execute_mixed(Fleet& fleet, const Command& command) {
    if (command.verb == "live") return live(fleet, command);
    if (command.verb == "storm") return storm(fleet, command);
    if (command.count == 0 || !is_port(command.port) || !is_port(command.tls_port))
        return Error{"mob needs a count, a port and a tls_port"};
    return mob(fleet.tls(), command);
}

Result<std::string> answer_to(Fleet& fleet, std::string_view line) {
    const Instant began = now();
    const auto command = Command::parse(line);
    if (!command) return command.error();
    if (command->verb == "live" || command->verb == "storm" || command->verb == "mob") {
        auto tallies = execute_mixed(fleet, *command);
        if (!tallies) return tallies.error();
        return to_json(*tallies, now() - began);
    }
    auto tally = execute(fleet, *command);
    if (!tally) return tally.error();
    return tally->to_json(now() - began);
}

int obey_standard_input(Fleet& fleet) {
    for (std::string line; std::getline(std::cin, line);) {
        const auto answer = answer_to(fleet, line);
        if (!answer) {
            std::cerr << "bench-load: " << answer.error().message << '\n';
            return 2;
        }
        std::cout << *answer << '\n' << std::flush;
    }
    return 0;
}

}  // namespace
}  // namespace holdfast::bench

int main(int argc, char** argv) try {
    holdfast::bench::Fleet fleet;
    if (argc != 2 || !fleet.offer_key_exchange(argv[1])) {
        std::cerr << "bench-load: the one argument is the key exchange for TLS, such as X25519:P-256 or P-384\n";
        return 2;
    }
    std::signal(SIGPIPE, SIG_IGN);
    holdfast::bench::listen_for_stop();
    prctl(PR_SET_TIMERSLACK, 1UL);  // the default of 50 us would be added to every paced latency
    return holdfast::bench::obey_standard_input(fleet);
} catch (const std::exception& failure) {
    std::cerr << "bench-load: " << failure.what() << '\n';
    return 1;
}
