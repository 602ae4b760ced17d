#pragma once

#include <deque>
#include <list>
#include <memory>
#include <string>

#include "proto-tests/scenarios/sim/world.hpp"
#include "proto-tests/support/phone.hpp"

namespace holdfast::test::sim {

/// A test phone's end of one flow. Waiting on it lets virtual time pass.
class Socket final : public Link, public Host, private NetworkEvents {
public:
    /// A client, at an address of its own unless `from` gives one.
    Socket(World& world, Transport transport, const Address& remote, std::optional<Address> from = {});
    /// A flow that a server has accepted. Over UDP there is no `end`.
    Socket(World& world, const Flow& flow, std::unique_ptr<End> end);
    ~Socket() override;

    Transport transport() const override { return flow_.transport; }
    void send(std::string_view bytes) override;
    std::optional<std::string> receive(Duration timeout) override;
    bool is_closed() const override { return is_closed_ && arrived_.empty(); }
    void close() override;
    Instant now() const override { return world_.scheduler.now(); }

    /// As when a NAT reboots: the peer hears nothing until it sends, and then gets a reset or an ICMP error.
    void forget();

    const Address& remote() const { return flow_.remote; }
    /// Nobody, once it has closed.
    Holder holder();

private:
    void open();
    void on_open(const Flow& /*flow*/) override {}
    void on_data(const Flow& flow, std::string_view bytes) override;
    void on_close(const Flow& flow, CloseReason reason, std::string_view detail) override;

    Flow flow_;
    std::unique_ptr<End> end_;
    std::deque<std::string> arrived_;
    bool is_opened_ = false;
    bool is_closed_ = false;
    std::list<Socket*>::iterator entry_ = world_.sockets.insert(world_.sockets.end(), this);
};

/// For a phone's faults: `flow_of(bob).black_hole()`.
inline Socket& flow_of(Phone& phone) { return dynamic_cast<Socket&>(phone.link()); }

}  // namespace holdfast::test::sim
