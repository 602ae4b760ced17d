#pragma once

#include <list>
#include <map>
#include <string>
#include <vector>

#include "common/base/dns.hpp"
#include "proto-tests/scenarios/sim/internet.hpp"

namespace holdfast::test::sim {

class Node;
class Socket;

/// What every node's resolver finds. An unknown name has no records.
struct Zone {
    void add(const std::string& name, const Ip& ip) { records[name].addresses.push_back(ip); }

    std::map<std::string, DnsAnswer> records;  ///< of every type, by name
    Seconds ttl{60};                           ///< for records that give none
    Duration delay = 2ms;
    bool is_down = false;
};

/// Time, the network and DNS: what all the hosts of one simulation share. It has to outlive them.
struct World {
    Scheduler scheduler;
    Wire wire{scheduler};
    Internet internet{scheduler, wire};
    Zone dns;

    std::vector<std::string> outside_log;
    EventLoop outside{scheduler, outside_log};  ///< runs phones, servers and stores
    std::vector<Node*> nodes;
    std::list<Socket*> sockets;
    std::size_t addresses_given = 0;
};

/// Something with an address, and the faults of the way there. Each fault lasts until heal().
class Host {
public:
    Host(const Host&) = delete;
    Host& operator=(const Host&) = delete;

    World& world() const { return world_; }
    const Ip& ip() const { return place_.ip; }
    /// Port 0 stands for every port.
    const Address& place() const { return place_; }

    /// Nothing gets through, either way. What is sent on a connection meanwhile arrives when it heals.
    void black_hole();
    /// Each way.
    void delay(Duration delay);
    /// Those who send here on a connection find too many bytes unsent.
    void congest();
    void heal();

protected:
    Host(World& world, const Address& place) : world_(world), place_(place) {}
    ~Host() = default;

    /// An address of the public Internet that nobody has yet.
    static Ip new_ip(World& world);

    World& world_;

private:
    void change(const std::function<void(Condition&)>& change);

    Address place_;
};

}  // namespace holdfast::test::sim
