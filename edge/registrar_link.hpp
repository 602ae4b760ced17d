#pragma once

#include <optional>
#include <string>

#include "common/base/lifeline.hpp"
#include "common/flow/switchboard.hpp"
#include "common/transaction/transactions.hpp"

namespace holdfast::edge {

/// One worker's persistent connection to one address of a registrar, and its health.
///
///     down ─dial─▶ connecting ─open─▶ up ─503 to a probe─▶ draining
///       ▲              │ (over UDP, or after it froze: only once it answers a probe)
///       └──────────────┴─ closed, or silent for too long although probed
///
/// Resetting a silent link is what moves its pending requests to another registrar, and keeps this one from carrying
/// them out when it thaws.
class RegistrarLink {
public:
    enum class State : std::uint8_t { down, connecting, up, draining };

    class Owner {
    public:
        virtual ~Owner() = default;
        /// How long this link may leave a probe unanswered.
        virtual Duration patience_with(const RegistrarLink& link) const = 0;
        virtual void on_changed(const RegistrarLink& link, std::string_view why) = 0;
    };

    /// From the answer to one probe to the next probe.
    static constexpr Duration probe_interval = 500ms;

    RegistrarLink(Timers& timers, flow::Switchboard& switchboard, transaction::Transactions& transactions,
                  const flow::Listeners& listeners, Owner& owner, Destination destination);

    const Destination& destination() const { return destination_; }
    const std::optional<Flow>& flow() const { return flow_; }
    State state() const { return state_; }
    bool is_usable() const { return state_ == State::up || state_ == State::draining; }
    /// Whether it has ever answered a probe. Some servers never do, and can be judged only by their connection.
    bool answers_probes() const { return answers_probes_; }
    bool takes_notices() const { return takes_notices_; }
    /// The Request-URI of what we send to the registrar itself.
    std::string uri() const;

    void on_opened();
    void on_heard() { heard_at_ = timers_.now(); }
    void on_closed(std::string_view why);
    void close(CloseReason reason);

private:
    void on_timer();
    void dial();
    void probe();
    void on_probe_outcome(const transaction::Outcome& outcome);
    void become(State state, std::string_view why);

    Timers& timers_;
    flow::Switchboard& switchboard_;
    transaction::Transactions& transactions_;
    const flow::Listeners& listeners_;
    Owner& owner_;
    Destination destination_;
    std::optional<Flow> flow_;
    Timer timer_;
    State state_ = State::down;
    Instant heard_at_{};
    std::optional<Instant> probed_at_;
    Lifeline probes_;  ///< cut when their connection closes
    bool has_frozen_ = false;
    bool answers_probes_ = false;
    bool takes_notices_ = false;
};

}  // namespace holdfast::edge
