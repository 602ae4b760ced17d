#include "proto-tests/wire/harness/node.hpp"

#include <algorithm>
#include <csignal>
#include <stdexcept>
#include <utility>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

namespace holdfast::test {

std::string edge_program() { return PROGRAM_DIR "/holdfast-edge"; }
std::string registrar_program() { return PROGRAM_DIR "/holdfast-registrar"; }

Node::Node(std::string program, NodeOptions options) : options(std::move(options)), program_(std::move(program)) {}

Node::~Node() {
    for (const auto& run : runs_) {
        const int signal = run->wait(Duration::zero()).value_or(0) - 128;
        if (signal > 0 && signal != SIGKILL) ADD_FAILURE() << program_ << " died of signal " << signal;
        for (const char* mark : {"Sanitizer", ": runtime error: "}) {
            if (run->err().find(mark) != std::string::npos) ADD_FAILURE() << program_ << " upset a sanitizer";
        }
    }
}

Arguments Node::command() {
    Arguments command = {program_,      "--core-listen", core_url(), "--http", http_endpoint().to_string(),
                         "--state-dir", state_dir()};
    for (const Transport transport : options.transports) {
        command = command + Arguments{"--listen", url_of(transport, endpoint(transport)) + options.listen_options};
    }
    if (std::find(options.flags.begin(), options.flags.end(), "--dns-server") == options.flags.end()) {
        static const Endpoint nobody{loopback, free_port()};
        command = command + Arguments{"--dns-server", nobody.to_string()};
    }
    return command + options.flags;
}

void Node::await(const std::string& target) {
    const bool in_time = eventually([&] { return !process().is_running() || get(target).status() == 200; });
    if (!in_time || !process().is_running()) throw std::runtime_error(program_ + " never gave 200 for " + target);
}

Node& Node::launch() {
    runs_.push_back(std::make_unique<Process>(command(), options.environment));
    await("/healthz");
    return *this;
}

Node& Node::start() {
    launch().await("/readyz");
    return *this;
}

void Node::kill() { process().kill(); }

void Node::restart() {
    kill();
    start();
}

Endpoint Node::endpoint(Transport transport) {
    // As is the custom, UDP and TCP share a number.
    std::uint16_t& port = ports_[transport == Transport::udp ? Transport::tcp : transport];
    if (port == 0) port = free_port();
    return {options.host, port};
}

std::string Node::core_url() const { return url_of(options.core_transport, core_endpoint()); }

std::unique_ptr<SocketLink> Node::connect(Transport transport, const LinkOptions& link) {
    return dial(transport, endpoint(transport), link);
}

std::unique_ptr<SocketLink> Node::connect_core(const LinkOptions& link) const {
    return dial(options.core_transport, core_endpoint(), link);
}

Message Node::get(const std::string& target, const Headers& headers) const {
    return http_request(http_endpoint(), "GET", target, headers);
}

std::string Node::field(const std::string& target, const std::string& pointer) const {
    const auto document = nlohmann::json::parse(get(target).body(), nullptr, false);
    const nlohmann::json::json_pointer place(pointer);
    if (!document.contains(place)) return {};
    return document[place].is_string() ? document[place].get<std::string>() : document[place].dump();
}

bool Node::status_becomes(const std::string& pointer, const std::string& value) const {
    return eventually([&] { return field("/v1/status", pointer) == value; });
}

}  // namespace holdfast::test
