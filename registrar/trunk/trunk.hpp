#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/lifeline.hpp"
#include "common/flow/flow_table.hpp"
#include "common/proxy/links.hpp"
#include "common/proxy/locator.hpp"
#include "registrar/auth/digest_client.hpp"
#include "registrar/trunk/keepalive.hpp"
#include "registrar/trunk/settings.hpp"

namespace holdfast::trunk {

enum class State : std::uint8_t { trying, registered, failed };

/// The enumerator's own name.
std::string_view to_string(State state);

struct Status {
    std::string name;
    std::string registrar;
    std::string aor;
    State state = State::trying;
    int last_status = 0;                      ///< of the last final response; 0 if the last attempt got none
    std::string last_reason;                  ///< its reason phrase, or why there was none
    std::optional<Duration> next_attempt_in;  ///< the next refresh or retry; none while one is under way
};

/// The layers that a trunk sends through.
struct Stack {
    Loop loop;
    flow::Switchboard& switchboard;
    transaction::Transactions& transactions;
    flow::FlowTable& flows;
    flow::Listeners& listeners;
    proxy::Locator& locator;
    const proxy::Links& links;
};

/// Our registration with a provider, as a UA of RFC 3261 §10.2 and RFC 5626 §4.
///
///     trying ─2xx─▶ registered ─half the interval─▶ (refresh, on the same flow)
///       │  ▲            │ the flow fails: trying again at once, on a new one
///       ▼  └─backoff─ failed ◀─ a refusal, or no address of the provider answers
class Trunk {
public:
    Trunk(Stack stack, Settings settings);

    const Settings& settings() const { return settings_; }
    const proxy::Hop& hop() const { return hop_; }
    const std::optional<Flow>& flow() const { return flow_; }
    State state() const { return state_; }
    Status status() const;
    /// Its user is also that of our Contact.
    const sip::Uri& aor() const { return aor_; }

    /// Unregisters. The trunk has finished once that is answered, or has gone unanswered for a moment.
    void stop();
    bool has_finished() const { return is_stopping_ && !flow_; }

    // Events of its flow.
    void on_heard();
    void on_stun(std::string_view datagram);
    void on_flow_failed(std::string_view why);

private:
    void on_timer();
    void locate();
    void try_next_endpoint(std::string_view why);
    void send_register();
    std::string contact() const;
    void on_outcome(const transaction::Outcome& outcome);
    bool learn_address(const sip::Message& response);
    bool adjust_to(const sip::Message& response);
    void on_accepted(const sip::Message& ok);
    void fail(std::string_view why);
    const flow::FlowState* connection() const;
    void drop_flow();
    void give_up_unregistering();
    void wait(Duration time);
    /// Wraps a callback so that it does nothing once the trunk has moved on or is gone.
    template <typename Callback>
    auto while_current(Callback callback);

    Stack stack_;
    Settings settings_;
    sip::Uri aor_;
    proxy::Hop hop_;
    std::string request_uri_;
    std::string call_id_;
    std::string from_tag_;
    auth::DigestClient digest_;
    Timer timer_;
    Lifeline current_step_;
    std::vector<proxy::Endpoint> endpoints_;  ///< not yet tried, the next one last
    std::optional<Flow> flow_;
    Address seen_as_;        ///< our end of the flow, as the provider sees it
    std::string bound_uri_;  ///< the Contact that the provider holds; it is removed along with a new one
    std::optional<Keepalive> keepalive_;
    std::optional<Instant> next_attempt_at_;
    std::optional<Instant> recovered_at_;
    Seconds expires_{3600};
    Duration retry_after_{};
    std::uint32_t cseq_ = 0;
    unsigned failures_ = 0;
    unsigned adjustments_ = 0;
    State state_ = State::trying;
    int last_status_ = 0;
    std::string last_reason_;
    bool offers_outbound_ = true;
    bool is_stopping_ = false;
};

}  // namespace holdfast::trunk
