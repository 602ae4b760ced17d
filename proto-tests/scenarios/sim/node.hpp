#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/crypto/key_ring.hpp"
#include "proto-tests/scenarios/sim/socket.hpp"

namespace holdfast::proxy {
class Node;
struct NodeSettings;
}  // namespace holdfast::proxy

namespace holdfast::test::sim {

class Worker;

enum class Keys { kept, lost };

/// A host that runs one of our programs. It boots when the test first sends or waits, with the settings that it has
/// by then; later changes need a reboot. It listens on every transport, and on TCP on the core side.
class Node : public Host {
public:
    virtual ~Node();

    /// Needs "common/proxy/node.hpp".
    virtual proxy::NodeSettings& node_settings() = 0;

    const std::string& name() const { return name_; }
    Address address(Transport transport = Transport::tcp, Side side = Side::outside);
    /// A new flow, for a phone.
    std::unique_ptr<Socket> connect(Transport transport = Transport::tcp, Side side = Side::outside);
    /// The worker that takes the next connection. They take turns.
    std::size_t next_worker = 0;

    /// As by `kill -9`: the kernel closes its connections.
    void crash();
    /// Its connections end without a word. Black-hole it as well, for a machine that stays off.
    void lose_power();
    /// No time passes. It does nothing to a node that runs.
    void start();
    /// Crashes, starts, and lets the network settle.
    void reboot(Keys keys = Keys::kept);
    /// As by SIGSTOP: its kernel still accepts connections and bytes.
    void freeze() { set_frozen(true); }
    void thaw() { set_frozen(false); }
    /// Tells its logic that input waits so long for the loop.
    void set_input_wait(Duration wait);
    /// As by SIGTERM. The node stops when it is done.
    void drain();
    void rotate_keys();

    bool is_running();
    bool is_ready();
    /// The sum of the series that start so, as in `flows` or `flows{transport="tcp"}`. Throws if there is none.
    std::uint64_t metric(const std::string& series);
    /// Of every run so far, as `event key=value ...`.
    const std::vector<std::string>& log();

    /// Readies the node for leftovers(): it runs, and has no work of its own.
    virtual void come_to_rest();
    /// In words, the transactions, flows and timers that an idle node would not have; empty if there are none.
    std::string leftovers() const;

protected:
    Node(World& world, std::string name);

    std::vector<Listener> usual_listeners() const;
    virtual std::size_t threads() const { return 1; }
    /// Gives each worker its logic.
    virtual void run_program(std::uint32_t boot_id) = 0;
    virtual std::size_t idle_timers(const Worker& worker) const = 0;
    virtual crypto::KeyRing& keys() { return keys_; }
    /// Once the network has settled. Throws if the node does not run.
    proxy::Node& worker_logic(std::size_t worker);

    std::vector<std::unique_ptr<Worker>> workers_;

private:
    void listen(std::uint8_t index);
    void stop();
    void set_frozen(bool is_frozen);

    std::string name_;
    crypto::KeyRing keys_;
    std::vector<Listener> listeners_;  ///< of this run
    std::vector<std::string> log_;
};

}  // namespace holdfast::test::sim
