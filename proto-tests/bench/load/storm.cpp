#include "proto-tests/bench/load/storm.hpp"

#include <algorithm>
#include <memory>
#include <random>
#include <vector>

#include "proto-tests/bench/load/registration.hpp"

namespace holdfast::bench {
namespace {

/// RFC 5626 §4.5 in shape. Its base of 30 s would spread the storm out, and phones are seldom so patient.
Duration back_off(unsigned failures) {
    static std::minstd_rand random{std::random_device{}()};
    const Duration longest = 1s * (1U << std::min(failures, 5U));
    return Duration(std::uniform_int_distribution(longest.count() / 2, longest.count())(random));
}

/// One phone's attempts to register.
class Applicant {
public:
    Applicant(Phone& phone, Tally& attempts, Duration timeout)
        : phone_(&phone), attempts_(&attempts), timeout_(timeout) {
        attempt();
    }

    /// True once it is registered.
    bool advance(Instant time) {
        if (!attempt_) {
            if (time >= retry_at_) attempt();
            return false;
        }
        if (time - attempt_->due() > timeout_) attempt_->fail("timed out");
        if (attempt_->is_running()) return false;
        if (attempt_->has_succeeded()) return true;

        const auto told = attempt_->retry_after();
        if (!told) phone_->connection().close();
        retry_at_ = time + (told ? *told : back_off(++failures_));
        attempt_.reset();
        return false;
    }

    void give_up() {
        if (attempt_) attempt_->fail("cut short");
    }

private:
    void attempt() {
        attempt_ = std::make_unique<Registration>(*phone_, Registration::Aim::bind);
        attempt_->start(*attempts_, now(), phone_->is_online() ? Opening::none : Opening::fresh);
    }

    Phone* phone_;
    Tally* attempts_;
    Duration timeout_;
    std::unique_ptr<Registration> attempt_;
    Instant retry_at_;
    unsigned failures_ = 0;
};

}  // namespace

Tallies storm(Fleet& fleet, const Command& command) {
    constexpr Duration between_rounds = 20ms;
    Tallies tallies;
    Tally& phones = tallies["phones"];
    std::vector<Applicant> waiting;
    const Instant began = now();
    for (std::size_t i = 0; i < fleet.size(); ++i) {
        waiting.emplace_back(fleet.phone(i), tallies["attempts"], std::chrono::milliseconds(command.timeout_ms));
        tallies["connects"].succeeded(now() - began);
    }
    while (!waiting.empty() && now() - began < Seconds(command.time_limit_s)) {
        for (const Instant until = now() + between_rounds; now() < until;) fleet.poll(until - now());
        const Instant time = now();
        auto registered = std::erase_if(waiting, [&](Applicant& applicant) { return applicant.advance(time); });
        for (; registered > 0; --registered) phones.succeeded(time - began);
    }
    for (Applicant& applicant : waiting) applicant.give_up();
    phones.failed("not registered in time", waiting.size());
    return tallies;
}

}  // namespace holdfast::bench
