#include "proto-tests/interop/kamailio.hpp"

#include <stdexcept>

#include <sys/socket.h>

#include "proto-tests/support/phone.hpp"
#include "proto-tests/wire/harness/socket_link.hpp"

namespace holdfast::test {
namespace {

std::string define_text(const std::string& name, const std::string& text) { return name + "=\"" + text + "\""; }

}  // namespace

Kamailio::Kamailio(const std::string& host)
    : plain_{host, free_port()}, role_{"-f", PROTO_TESTS_DIR "/kamailio/registrar.cfg"} {
    start();
}

Kamailio::Kamailio(const Endpoint& registrar, const Certificate& certificate) : plain_{loopback, free_port()} {
    const Endpoint core{loopback, free_port()};
    role_ = {"-f", std::string{PROTO_TESTS_DIR} + "/kamailio/edge.cfg",
             "-l", "tcp:" + core.to_string(),
             "-l", "tls:" + tls_.to_string(),
             "-A", "CORE_PORT=" + std::to_string(core.port),
             "-A", define_text("REGISTRAR", "sip:" + registrar.to_string() + ";transport=tcp"),
             "-A", define_text("TLS_CERT", certificate.cert),
             "-A", define_text("TLS_KEY", certificate.key)};
    start();
}

void Kamailio::start() {
    const Arguments program = {installed("kamailio"), "-DD", "-x", "tlsf", "-Y", folder_.path()};
    process_.emplace(program + Arguments{"-l", "tcp:" + plain_.to_string(), "-l", "udp:" + plain_.to_string()} + role_);
    if (!eventually([&] { return !process_->is_running() || is_listening(plain_); })) {
        throw std::runtime_error("Kamailio did not start");
    }
    // It listens before its workers run; any answer shows that they do.
    Phone probe("probe@a.example", dial(Transport::tcp, plain_));
    probe.request("MESSAGE", "sip:nobody@example.com", {{"Max-Forwards", "0"}});
}

void Kamailio::restart() {
    process_->kill();
    const auto workers_are_gone = [&] { return !is_listening(plain_) && Socket(plain_, SOCK_DGRAM).bind(plain_); };
    if (!eventually(workers_are_gone)) throw std::runtime_error("Kamailio did not end");
    start();
}

}  // namespace holdfast::test
