#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "proto-tests/support/phone.hpp"
#include "proto-tests/wire/harness/http_client.hpp"
#include "proto-tests/wire/harness/process.hpp"
#include "proto-tests/wire/harness/socket_link.hpp"

namespace holdfast::test {

/// The paths of the programs under test.
std::string edge_program();
std::string registrar_program();

struct NodeOptions {
    Arguments flags;
    std::vector<Transport> transports = {Transport::tcp};  ///< one public listener for each
    std::string host = loopback;                           ///< of the public listeners
    std::string listen_options;                            ///< added to their URLs, as in `?advertise=...`
    Transport core_transport = Transport::tcp;
    std::string core_host = loopback;
    Arguments environment;
};

/// A holdfast-edge or holdfast-registrar with its own ports and state folder, which last across restarts.
/// The test fails if the program crashes.
class Node {
public:
    Node(std::string program, NodeOptions options);
    ~Node();
    Node(const Node&) = delete;
    Node& operator=(const Node&) = delete;

    /// Changes take effect at the next start. Unless the flags name a DNS server, one that does not exist is used.
    NodeOptions options;

    /// Starts it, and waits until it answers HTTP.
    Node& launch();
    /// Starts it, and waits until it is ready.
    Node& start();
    /// Ends it as a crash would.
    void kill();
    void restart();
    /// Of the latest start.
    Process& process() { return *runs_.back(); }
    Arguments command();
    std::string state_dir() const { return folder_.path("state"); }

    /// A public listener. Its port is chosen when first asked for.
    Endpoint endpoint(Transport transport = Transport::tcp);
    Endpoint core_endpoint() const { return {options.core_host, core_port_}; }
    Endpoint http_endpoint() const { return {loopback, http_port_}; }
    /// As `--registrar` takes it.
    std::string core_url() const;

    std::unique_ptr<SocketLink> connect(Transport transport = Transport::tcp, const LinkOptions& link = {});
    std::unique_ptr<SocketLink> connect_core(const LinkOptions& link = {}) const;

    Message get(const std::string& target, const Headers& headers = {}) const;
    bool is_ready() const { return get("/readyz").status() == 200; }
    /// The value at a JSON pointer such as `/registrars/0/up` in what GET brings, as text; empty if there is none.
    std::string field(const std::string& target, const std::string& pointer) const;
    /// Whether that field of /v1/status comes to have that value.
    bool status_becomes(const std::string& pointer, const std::string& value) const;

private:
    void await(const std::string& target);

    std::string program_;
    TempDir folder_;
    std::map<Transport, std::uint16_t> ports_;
    std::uint16_t core_port_ = free_port();
    std::uint16_t http_port_ = free_port();
    std::vector<std::unique_ptr<Process>> runs_;
};

}  // namespace holdfast::test
