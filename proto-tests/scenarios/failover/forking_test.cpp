#include <cstdlib>
#include <set>

#include <fmt/core.h>

#include "proto-tests/scenarios/failover/fork_oracle.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

struct ForkShape {
    const char* name;
    std::vector<ForkBranch> branches;
};

const std::vector<ForkShape> fork_shapes = {
    {"OneFlow", {{'a'}}},
    {"TwoDevices", {{'a'}, {'b'}}},
    {"ThreeDevices", {{'a'}, {'b'}, {'c'}}},
    {"ThreeFlowsOfOneDevice", {{'a'}, {'a'}, {'a'}}},
    {"TwoFlowsBesideADevice", {{'a'}, {'a'}, {'b'}}},
    {"TwoFlowsAboveADevice", {{'a'}, {'a'}, {'b', true}}},
    {"TwoDevicesAboveOne", {{'a'}, {'b'}, {'c', true}}},
    {"OneDeviceAboveTwo", {{'a'}, {'b', true}, {'c', true}}},
};

/// Plays thousands of calls, so it speaks SIP through bare sockets, which is several times cheaper than a Phone.
class Forking : public OneRegistrar, public testing::WithParamInterface<ForkShape> {
protected:
    using Story = std::vector<ForkEvent>;

    Forking() {
        registrar.users.reset();
        registrar.node_settings().flow.flow_timer = 24h;
        registrar.node_settings().flow.idle_timeout = 24h * 10'000;
        wire.is_recording = false;
        caller_ = registrar.connect();
        for (std::size_t i = 0; i < branches_.size(); ++i) flows_.push_back(registrar.connect());
    }

    /// Plays each way in which the story can go on. Unless `is_exhaustive`, a state of the oracle that another order of
    /// events has reached is not explored again: each event is still tried in each state.
    void explore(const ForkOracle& oracle, Story& story, bool is_exhaustive) {
        const std::vector<ForkEvent> events = oracle.possible_events();
        if (events.empty() || (!is_exhaustive && !explored_.insert(oracle.state()).second)) return play(story);
        for (const ForkEvent& event : events) {
            ForkOracle next = oracle;
            next.react(event);
            story.push_back(event);
            explore(next, story, is_exhaustive);
            story.pop_back();
            if (HasFailure()) return;
        }
    }

    const std::vector<ForkBranch>& branches_ = GetParam().branches;
    int calls_ = 0;

private:
    /// A story that is not over is ended by whatever can happen last.
    void play(const Story& story) {
        if (std::exchange(has_lost_bindings_, false)) register_flows();
        ++calls_;
        told_ = "INVITE";
        ForkOracle oracle{branches_};
        caller_->send(request("INVITE", "sip:bob@example.com", calls_, ""));
        expect(oracle.start());
        for (std::size_t step = 0; !oracle.possible_events().empty() && !HasFailure(); ++step) {
            const ForkEvent event = step < story.size() ? story[step] : oracle.possible_events().back();
            told_ += ", " + event.to_string();
            cause(event);
            expect(oracle.react(event));
        }
    }

    static std::string request(const std::string& method, const std::string& uri, int serial, const std::string& more) {
        return fmt::format(
            "{0} {1} SIP/2.0\r\nv: SIP/2.0/TCP h;branch=z9hG4bK{2}\r\nf: <sip:a@a.example>;tag=1\r\n"
            "t: <sip:bob@example.com>\r\ni: {2}\r\nCSeq: 1 {0}\r\n{3}l: 0\r\n\r\n",
            method, uri, serial, more);
    }

    void register_flows() {
        for (std::size_t i = branches_.size(); i-- > 0;) {
            const std::string contact = fmt::format("m: <sip:{0}@h>;reg-id={1};+sip.instance=\"<urn:x:{0}>\";q={2}\r\n",
                                                    branches_[i].device, i + 1, branches_[i].has_lower_q ? "0.5" : "1");
            flows_[i]->send(request("REGISTER", "sip:example.com", --registrations_, contact));
            ASSERT_THAT(flows_[i]->receive(1s).value_or(""), StartsWith("SIP/2.0 200"));
        }
    }

    void cause(const ForkEvent& event) {
        has_lost_bindings_ |= event.status == 430 || event.kind == ForkEvent::Kind::time_runs_out;
        if (event.kind == ForkEvent::Kind::time_runs_out) return wait(10min);
        if (event.kind == ForkEvent::Kind::cancel) {
            return caller_->send(request("CANCEL", "sip:bob@example.com", calls_, ""));
        }
        const std::string& invite = invites_[event.branch];
        flows_[event.branch]->send(fmt::format("SIP/2.0 {} X{}", event.status, invite.substr(invite.find("\r\n"))));
    }

    void expect(const ForkReaction& reaction) {
        wait(5ms);
        std::vector<std::string> requests(flows_.size());
        for (std::size_t i = 0; i < flows_.size(); ++i) {
            while (const auto bytes = flows_[i]->receive(0s)) {
                requests[i] += bytes->substr(0, bytes->find(' ') + 1);
                if (bytes->starts_with("INVITE")) invites_[i] = *bytes;
            }
        }
        std::vector<int> statuses;
        while (const auto bytes = caller_->receive(0s)) {
            const int status = std::stoi(bytes->substr(bytes->find(' '), 4));
            if (status != 100 && bytes->find("1 CANCEL") == std::string::npos) statuses.push_back(status);
        }
        EXPECT_EQ(requests, reaction.requests) << told_;
        const bool is_right = statuses.empty() ? reaction.response.empty()
                                               : statuses.size() == 1 && reaction.response.contains(statuses.front());
        EXPECT_TRUE(is_right) << told_ << ": the caller got " << testing::PrintToString(statuses) << ", not one of "
                              << testing::PrintToString(reaction.response);
    }

    std::unique_ptr<Socket> caller_;
    std::vector<std::unique_ptr<Socket>> flows_;
    std::vector<std::string> invites_{branches_.size()};
    std::set<std::string> explored_;
    std::string told_;
    int registrations_ = 0;
    bool has_lost_bindings_ = true;
};

INSTANTIATE_TEST_SUITE_P(, Forking, testing::ValuesIn(fork_shapes), [](const auto& each) { return each.param.name; });

TEST_P(Forking, ProxyDoesAsTheOracleSaysAfterEachEvent) {
    ForkOracle oracle{branches_};
    oracle.start();
    Story story;

    explore(oracle, story, std::getenv("HOLDFAST_EVERY_ORDER") != nullptr);

    RecordProperty("calls", calls_);
}

}  // namespace
}  // namespace holdfast::test::sim
