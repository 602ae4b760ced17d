#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "proto-tests/wire/harness/process.hpp"
#include "proto-tests/wire/harness/socket.hpp"

namespace holdfast::test {

/// A dnsmasq on loopback that knows the records it is given, and says that no other name exists.
class DnsServer {
public:
    /// Each of these makes one record for `serve`.
    static std::string host(const std::string& name, const std::string& ip, Seconds ttl = 60s);
    static std::string srv(const std::string& name, int priority, const std::string& target, std::uint16_t port);
    static std::string naptr(const std::string& name, int order, const std::string& service, const std::string& target);

    /// Starts it, or replaces all of its records.
    void serve(const Arguments& records);

    /// What makes a node use it.
    Arguments flags() const { return {"--dns-server", endpoint_.to_string()}; }

private:
    Endpoint endpoint_{loopback, free_port()};
    std::optional<Process> process_;
};

}  // namespace holdfast::test
