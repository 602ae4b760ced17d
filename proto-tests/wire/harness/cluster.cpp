#include "proto-tests/wire/harness/cluster.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace holdfast::test {
namespace {

bool has_flag(const NodeOptions& options, const std::string& flag) {
    return std::find(options.flags.begin(), options.flags.end(), flag) != options.flags.end();
}

void add_default(NodeOptions& options, const std::string& flag, const std::string& value) {
    if (!has_flag(options, flag)) options.flags = options.flags + Arguments{flag, value};
}

Phone& after_registering(Phone& phone) {
    const Message response = phone.register_flow();
    if (response.status() != 200) throw std::runtime_error(phone.aor + " could not register:\n" + response.text());
    return phone;
}

}  // namespace

std::string Cluster::users_csv() {
    std::string csv = "username,password\n";
    for (const std::string user : {"alice", "bob", "carol", "dave"}) csv += user + "," + password_of(user) + "\n";
    return csv;
}

Node& Cluster::new_node(const std::string& program, NodeOptions options) {
    const auto& transports = options.transports;
    if (is_encrypted(options.core_transport) || std::any_of(transports.begin(), transports.end(), is_encrypted)) {
        add_default(options, "--tls-cert", certificate().cert);
        add_default(options, "--tls-key", certificate().key);
    }
    return nodes_.emplace_back(program, std::move(options));
}

Node& Cluster::new_registrar(NodeOptions options) {
    add_default(options, "--domain", home_domain);
    if (!has_flag(options, "--no-auth")) add_default(options, "--users", users_file_);
    return new_node(registrar_program(), std::move(options));
}

Node& Cluster::new_edge(NodeOptions options) {
    add_default(options, "--threads", "2");  // the same on every machine
    return new_node(edge_program(), std::move(options));
}

Node& Cluster::start_registrar(NodeOptions options) { return new_registrar(std::move(options)).start(); }

Node& Cluster::start_edge(const Node& registrar, NodeOptions options) {
    options.flags = Arguments{"--registrar", registrar.core_url()} + options.flags;
    return new_edge(std::move(options)).start();
}

Phone& Cluster::phone(const std::string& user, std::unique_ptr<Link> link) {
    return phones_.emplace_back(user, std::move(link));
}

Phone& Cluster::registered(const std::string& user, std::unique_ptr<Link> link) {
    return after_registering(phone(user, std::move(link)));
}

Phone& Cluster::registered(const Phone& device, std::unique_ptr<Link> link, RegId reg_id) {
    return after_registering(phones_.emplace_back(device, std::move(link), reg_id));
}

Authority& Cluster::authority() { return authority_ ? *authority_ : authority_.emplace(); }

const Certificate& Cluster::certificate() {
    if (!certificate_) certificate_ = authority().issue("DNS:example.com,DNS:*.example.com,IP:127.0.0.1,IP:::1");
    return *certificate_;
}

}  // namespace holdfast::test
