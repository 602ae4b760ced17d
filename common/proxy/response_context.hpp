#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "common/proxy/best_response.hpp"
#include "common/proxy/fork.hpp"
#include "common/proxy/proxy.hpp"

namespace holdfast::proxy {

/// RFC 3261 §16.7: the branches of one forwarded request. Its client transactions hold it, so it lives until the last
/// of them has had a final response.
///
/// Each device has at most one current branch. When that fails, or stays silent past its patience, the device's next
/// target takes over. A silent branch is not given up, since its flow may only be slow:
///
///     the late branch gets   INVITE                                            other methods
///     1xx                    cancelled, unless the current one fails at once   nothing
///     2xx                    relayed, like every 2xx                           the device's answer, if it is the first
///     300-699                the device's answer if it gives no other          the device's answer, if it is the first
///
/// A phone that gets both copies calls one a merged request (RFC 3261 §8.2.2.2). That 482 is the device's answer only
/// if the other copy gets none.
class ResponseContext : public std::enable_shared_from_this<ResponseContext> {
public:
    ResponseContext(Proxy& proxy, std::shared_ptr<Plan> plan);

    void start();

private:
    struct Branch {
        std::size_t device;
        std::size_t target;
        Flow flow;
        transaction::Branch id;
        bool is_pending = true;
        bool has_response = false;
        bool has_rung = false;
        bool is_cancelled = false;
    };

    /// A late branch's provisional response, held for the moment that it takes the phone to refuse the other copy.
    struct Reprieve {
        Reprieve(Timers& timers, std::function<void()> on_due) : timer(timers, std::move(on_due)) {}
        Timer timer;
        std::optional<Answer> word;
    };

    /// How far the current target of a device has got.
    struct Attempt {
        std::size_t target = 0;
        std::optional<std::size_t> branch;  ///< none while the target is being located, and after the last one
        std::vector<Endpoint> endpoints;    ///< those of the target that are left (RFC 3263 §4.3), the next one last
        std::optional<Endpoint> reused;     ///< the current one, if its connection is older than this request
        bool is_locating = false;
        std::unique_ptr<Timer> patience;
        std::optional<Answer> late_answer;
        std::unique_ptr<Reprieve> reprieve;
    };

    bool is_invite() const { return plan_->request->message.method() == sip::Method::invite; }
    bool is_ack() const { return plan_->request->message.method() == sip::Method::ack; }

    // Sending.
    void advance();
    void try_next_target(std::size_t device);
    bool try_target(std::size_t device, std::size_t target);
    bool try_next_endpoint(std::size_t device);
    bool try_flow(std::size_t device, const Flow& flow);
    void on_located(std::size_t device, std::vector<Endpoint> endpoints);
    void on_silence(std::size_t device);
    void note_failure(std::size_t device, std::size_t target, Failure failure);

    // Receiving.
    void on_outcome(std::size_t index, transaction::Outcome outcome);
    void on_provisional(std::size_t index, sip::Message response);
    void reprieve(std::size_t index, sip::Message response);
    void end_reprieve(std::size_t device);
    bool resume_reprieved(std::size_t device);
    void on_success(std::size_t index, const sip::Message& response);
    void on_rejection(std::size_t index, sip::Message response);
    void on_failure(std::size_t index, Failure failure);

    // Ending.
    void on_cancel();
    void cancel(Branch& branch);
    void stop(std::string_view reason = {});
    void settle(std::size_t device);
    bool may_yet_answer(std::size_t device) const;
    void settle_if_exhausted(std::size_t device);
    sip::Reply no_room() const;
    void conclude();

    Proxy& proxy_;
    std::shared_ptr<Plan> plan_;
    Fork fork_;
    boost::container::small_vector<Attempt, 1> attempts_;  ///< by device
    boost::container::small_vector<Branch, 1> branches_;
    std::vector<Answer> answers_;
    std::string cancel_reason_;  ///< RFC 3326
    Failure last_failure_ = Failure::unreachable;
    bool is_cancelled_ = false;
    bool is_concluded_ = false;
};

}  // namespace holdfast::proxy
