#include "proto-tests/bench/load/runner.hpp"

#include <algorithm>
#include <deque>
#include <utility>

namespace holdfast::bench {
namespace {

/// How often timeouts are looked for while nothing happens.
constexpr Duration longest_wait = 50ms;

class Runner {
public:
    Runner(Fleet& fleet, const Load& load) : fleet_(fleet), load_(load) {}

    Tally run() {
        for (;;) {
            const Instant time = now();
            retire(time);
            if (time - began_ > load_.time_limit) give_up_on_the_rest();
            while (can_start_next() && next_due() <= time) start_next();
            if (tally_.finished() == load_.count) return std::move(tally_);
            fleet_.poll(can_start_next() ? std::min(next_due() - now(), longest_wait) : longest_wait);
        }
    }

private:
    Instant next_due() const { return began_ + load_.interval * static_cast<Duration::rep>(started_); }

    bool can_start_next() {
        if (started_ == load_.count || started_ - tally_.finished() >= load_.window) return false;
        if (!next_) next_ = load_.make(started_);
        return next_->can_start();
    }

    void start_next() {
        const Instant due = load_.interval == Duration::zero() ? now() : next_due();
        ++started_;
        oldest_first_.emplace_back(std::move(next_))->start(tally_, due, load_.opening);
    }

    void retire(Instant time) {
        for (; !oldest_first_.empty(); oldest_first_.pop_front()) {
            Operation& oldest = *oldest_first_.front();
            if (time - oldest.due() > load_.timeout) oldest.fail("timed out");
            if (oldest.is_running()) return;
        }
    }

    void give_up_on_the_rest() {
        tally_.failed("not started in time", load_.count - started_);
        started_ = load_.count;
    }

    Fleet& fleet_;
    const Load& load_;
    Instant began_ = now();
    std::uint64_t started_ = 0;
    std::unique_ptr<Operation> next_;
    std::deque<std::unique_ptr<Operation>> oldest_first_;
    Tally tally_;
};

}  // namespace

Tally run_load(Fleet& fleet, const Load& load) { return Runner(fleet, load).run(); }

}  // namespace holdfast::bench
