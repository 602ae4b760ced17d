#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <vector>

namespace holdfast::test::sim {

/// One flow of the callee. A device's flows are listed in the order in which they should be tried.
struct ForkBranch {
    char device;
    bool has_lower_q = false;
};

struct ForkEvent {
    enum class Kind { response, cancel, time_runs_out };

    Kind kind;
    std::size_t branch = 0;
    int status = 0;

    std::string to_string() const;
};

/// What the proxy should send in reaction to one event.
struct ForkReaction {
    std::vector<std::string> requests;  ///< for each branch, the methods in order: `INVITE CANCEL `
    std::set<int> response;             ///< for the caller, any one of these; empty for none
};

/// RFC 3261 §16.7 and §16.10 with RFC 5626 §7, written from their text; it shares nothing with the proxy. A flow that
/// fails or times out has given no response of the device's, and if no device gives one the caller gets 480.
class ForkOracle {
public:
    explicit ForkOracle(std::vector<ForkBranch> branches);

    ForkReaction start();
    ForkReaction react(const ForkEvent& event);
    /// Empty once the fork is over. Of devices that are still alike, only the first may act.
    std::vector<ForkEvent> possible_events() const;
    /// Equal for histories after which the same should happen.
    std::string state() const;

private:
    enum class State : char { unsent = 'u', calling = 'c', ringing = 'r', cancelled = 'x', over = 'o' };

    bool is_pending(std::size_t branch) const {
        return states_[branch] != State::unsent && states_[branch] != State::over;
    }
    bool is_any_pending() const;
    bool has_earlier_twin(std::size_t branch) const;
    void invite(std::size_t branch);
    void start_next_q_group();
    void on_provisional(std::size_t branch, int status);
    void on_final(std::size_t branch, int status);
    void on_time_run_out();
    void cancel_all();
    void conclude();

    std::vector<ForkBranch> branches_;
    std::vector<State> states_;
    std::set<char> started_devices_;
    std::set<int> responses_;
    bool is_stopped_ = false;
    bool is_cancelled_ = false;
    bool has_final_ = false;
    ForkReaction reaction_;
};

}  // namespace holdfast::test::sim
