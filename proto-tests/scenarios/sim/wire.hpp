#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/base/transport.hpp"
#include "proto-tests/scenarios/sim/scheduler.hpp"
#include "proto-tests/support/message.hpp"

namespace holdfast::test {
class Phone;
}

namespace holdfast::test::sim {

class Host;

/// A node, a server, or the current flow of a phone.
struct Place {
    Place(const Host& host);
    Place(Phone& phone);

    bool has(const Address& other) const { return other.ip == address.ip && (address.port == 0 || other == address); }

    Address address;
};

/// One write: from a node, always one message or keep-alive.
struct Packet {
    Instant time;
    Transport transport;
    Address from;
    Address to;
    std::string bytes;
};

struct Dial {
    Instant time;
    Flow flow;
    std::string tls_name;
};

/// A record of all that was sent, whether or not it arrived. Each question first lets the network settle.
class Wire {
public:
    explicit Wire(Scheduler& scheduler) : scheduler_(scheduler) {}

    // These leave out keep-alives, and the OPTIONS with which a node probes its next hop.
    std::vector<Message> between(const Place& a, const Place& b);
    std::vector<Message> sent(const Place& from, const Place& to);
    std::vector<Message> sent_to(const Place& to);

    const std::vector<Packet>& packets();
    /// Every attempt to connect.
    const std::vector<Dial>& dials();
    /// Forgets what has been sent so far.
    void clear();
    /// One line for each of the last messages.
    std::string chart(std::size_t lines) const;

    void record(Transport transport, const Address& from, const Address& to, std::string_view bytes);
    void record_dial(const Flow& flow, const std::string& tls_name);
    /// A long simulation keeps no record.
    bool is_recording = true;

private:
    std::vector<Message> messages(const std::function<bool(const Packet&)>& is_wanted);

    Scheduler& scheduler_;
    std::vector<Packet> packets_;
    std::vector<Dial> dials_;
};

}  // namespace holdfast::test::sim
