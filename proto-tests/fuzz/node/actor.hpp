#pragma once

#include <functional>
#include <map>

#include "proto-tests/fuzz/node/script.hpp"
#include "proto-tests/scenarios/sim/node.hpp"

namespace holdfast::fuzz {

namespace sim = test::sim;

struct Role {
    std::string name;  ///< in scripts
    std::string user;
    std::string domain = test::home_domain;  ///< in which it has a password, if this is ours
    sim::Node* first_hop = nullptr;
    Transport transport = Transport::tcp;
    unsigned reg_id = 0;
    std::string host = "10.9.9.9";  ///< in Via and Contact
};

/// A user agent that does as a script says, on a flow that it opens when it needs one. Unasked, it only ACKs failures
/// and answers probes. Unlike test::Phone it never waits, takes whatever comes, and writes the same in every run.
class Actor {
public:
    explicit Actor(Role role) : role_(std::move(role)) {}
    Actor(const Actor&) = delete;
    Actor& operator=(const Actor&) = delete;

    /// Sees each message, after the actor has.
    std::function<void(const test::Message&)> on_message;

    const Role& role() const { return role_; }
    bool has_password() const { return role_.domain == test::home_domain; }
    /// Whether a challenge has come since the last step, so that the step is worth repeating.
    bool is_challenged() const { return is_challenged_; }
    /// Whether it has opened a flow from there.
    bool has_used(const Address& address) const;
    std::size_t flows_opened() const { return opened_.size(); }
    bool is_connected() const { return socket_ != nullptr && !socket_->is_closed(); }

    void play(const Step& step);
    /// Listens on a flow that a node has dialled, as well as on its others.
    void adopt(sim::Socket& socket);

private:
    struct Received {
        test::Message request;
        sim::Socket* socket;
    };

    sim::Socket& socket();
    void receive(sim::Socket& socket, const test::Message& message);

    void send_request(const Step& step, const std::string& request);
    void reply(const Step& step);

    std::string new_request(std::string_view method, std::string_view uri);
    std::string new_register(std::string_view other_aor);
    std::string request_in_dialog(std::string_view method);
    std::string request(std::string_view method, std::string_view uri, std::string_view fields, std::uint32_t cseq);
    std::string credentials(std::string_view method, std::string_view uri);
    std::string response(const test::Message& request, std::size_t status) const;
    std::string contact_uri() const;
    std::string aor() const;

    Role role_;
    std::vector<std::unique_ptr<sim::Socket>> opened_;
    sim::Socket* socket_ = nullptr;
    std::uint32_t serial_ = 0;
    bool is_mute_ = false;
    bool is_challenged_ = false;
    std::map<int, test::Message> challenges_;  ///< the latest 401 and 407
    std::vector<Received> unanswered_;
    std::optional<Received> answered_;
    std::string last_sent_;
    test::Message last_invite_;
    test::Dialog dialog_;
};

}  // namespace holdfast::fuzz
