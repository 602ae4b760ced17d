#include "proto-tests/wire/harness/dns_server.hpp"

#include <stdexcept>

#include <fmt/core.h>

namespace holdfast::test {

std::string DnsServer::host(const std::string& name, const std::string& ip, Seconds ttl) {
    return fmt::format("--host-record={},{},{}", name, ip, ttl.count());
}

std::string DnsServer::srv(const std::string& name, int priority, const std::string& target, std::uint16_t port) {
    return fmt::format("--srv-host={},{},{},{},1", name, target, port, priority);
}

std::string DnsServer::naptr(const std::string& name, int order, const std::string& service,
                             const std::string& target) {
    return fmt::format("--naptr-record={},{},1,s,{},,{}", name, order, service, target);
}

void DnsServer::serve(const Arguments& records) {
    const Arguments alone = {"--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/#/"};
    const Arguments where = {"--bind-interfaces", "--listen-address=" + endpoint_.host,
                             fmt::format("--port={}", endpoint_.port)};
    process_.emplace(Arguments{installed("dnsmasq"), "--no-daemon", "--log-queries"} + alone + where + records);
    if (!process_->logs("started")) throw std::runtime_error("dnsmasq did not start");
}

}  // namespace holdfast::test
