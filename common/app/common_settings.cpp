#include "common/app/common_settings.hpp"

#include <algorithm>
#include <utility>

#include "common/app/key_file.hpp"
#include "common/app/state_folder.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/base/text_file.hpp"
#include "common/net/listener_url.hpp"

namespace holdfast::app {
namespace {

Syntax<Listener> listener_syntax(Side side) {
    return {"URL", [side](std::string_view url) { return net::parse_listener(url, side); }, net::to_url};
}

void declare_listeners(Schema& schema, CommonSettings& settings) {
    schema.group(groups::listeners);
    schema.list("listen", settings.public_listeners, listener_syntax(Side::outside),
                "Public listener, for phones: udp, tcp, tls, ws or wss, as in tls://[::]:5061. Options, after ? and "
                "between &: advertise=HOST:PORT, proxy-protocol=CIDR, follow-via.");
    schema.list("core-listen", settings.core_listeners, listener_syntax(Side::core),
                "Core listener, for our own nodes: tcp, tls or udp. Off loopback it needs core-allow, or tls with "
                "core-ca.");
    schema.list("core-allow", settings.net.core_allow, syntax::cidr(), "Network that may use the core side.");
    schema.file("core-ca", settings.net.tls.core_ca,
                "PEM certificates that vouch for our own nodes. With it, TLS on the core side is mutual.");
    schema.file("tls-cert", settings.net.tls.cert, "This node's PEM certificate, then its chain.");
    schema.file("tls-key", settings.net.tls.key, "The certificate's PEM private key.");
    schema.file("tls-ca", settings.net.tls.ca,
                "PEM certificates that vouch for the servers that we dial, in place of the system's.");
    schema.list("dns-server", settings.net.dns_servers, syntax::address(53),
                "DNS server, in place of those in /etc/resolv.conf.");
}

void declare_flows(Schema& schema, proxy::NodeSettings& logic) {
    schema.group(groups::flows);
    schema.seconds("flow-timer", logic.flow.flow_timer, 1s,
                   "Flow-Timer offered on connections. A flow that is silent for this long is probed.");
    schema.seconds("udp-flow-timer", logic.flow.udp_flow_timer, 1s, "The same for UDP.");
    schema.seconds("flow-grace", logic.flow.flow_grace, 10ms,
                   "A probed flow is closed if nothing arrives within this.");
    schema.seconds("idle-timeout", logic.flow.idle_timeout, 10ms,
                   "Silence that ends a public connection with no registration, transaction or dialog.");
    schema.seconds("failover-time", logic.failover_time, 10ms,
                   "Silence on one flow, after which a request moves to the device's next.");
    schema.seconds("drain-seconds", logic.drain_time, 0s, "How long SIGTERM takes to close the flows.");
}

void declare_sip_limits(Schema& schema, proxy::NodeSettings& logic) {
    schema.group(groups::limits);
    schema.number("max-message-bytes", logic.flow.max_message_size, 2048,
                  "Size of a message from the public side. A larger one gets 513 and ends its connection.", 16 << 20);
    schema.number("max-header-fields", logic.flow.max_header_fields, 16,
                  "Header fields in a message from the public side. More get 513.", 10'000);
    schema.seconds("message-timeout", logic.flow.message_timeout, 10ms,
                   "Time from a message's first byte to its last, past which its connection closes.");
    schema.number("max-transactions", logic.transaction.max_transactions, 1,
                  "Server transactions of one worker, and as many branches. Strangers may fill half. More get 503.");
    schema.number("max-transaction-bytes", logic.transaction.max_bytes, 1 << 20,
                  "Size of those transactions' messages, of which one public flow may hold 1/256. More get 503.",
                  std::size_t{1} << 40U);
    schema.number("max-flows", logic.flow.max_flows, 1,
                  "Accepted public connections, on all workers together. A further one gets 503 and is closed.");
    schema.number("max-address-flows", logic.flow.max_address_flows, 1, "The same for one address, or IPv6 /64.");
    schema.number("max-flow-transactions", logic.transaction.max_flow_transactions, 1,
                  "Unanswered requests from one public flow. More get 503.");
    schema.number("max-flow-registrations", logic.flow.max_flow_registrations, 1,
                  "Registrations remembered for one flow. The bindings of further ones outlast its close.");
    schema.number("max-udp-flows", logic.flow.max_udp_flows, 1,
                  "UDP flows that are remembered. Further ones work, but are not listed or probed.");
}

void declare_network_limits(Schema& schema, net::Limits& limits) {
    schema.group(groups::limits);
    schema.number("max-unsent-bytes", limits.max_unsent, 4096,
                  "Unsent bytes of a public connection, past which new requests for it are refused.");
    schema.number("max-unsent-core-bytes", limits.max_unsent_core, 4096,
                  "Unsent bytes of a core connection, past which the senders that fill it are paused.");
    schema.number("max-opening", limits.max_opening, 1,
                  "Public connections of one worker that have not finished their handshakes. More are refused.");
    schema.number("max-handshakes", limits.max_handshakes, 1,
                  "Public TLS handshakes in progress in one worker. More wait.");
    schema.number("handshakes-per-turn", limits.handshakes_per_turn, 1,
                  "TLS handshakes that a worker begins before it serves its open flows again.");
    schema.seconds("handshake-timeout", limits.handshake_timeout, 10ms,
                   "Time for a connection's PROXY header, TLS handshake and WebSocket upgrade together.");
    schema.seconds("connect-timeout", limits.connect_timeout, 10ms, "Time for a connection that we dial.");
    schema.seconds("close-timeout", limits.close_timeout, 10ms,
                   "Time for a connection that we close to deliver its last bytes.");
    schema.seconds("write-stall-timeout", limits.write_stall_timeout, 10ms,
                   "Time after which a connection whose peer takes no bytes is closed.");
}

void declare_http(Schema& schema, CommonSettings& settings) {
    schema.group("HTTP");
    schema.optional("http", settings.http_address, syntax::address(),
                    "Address of the REST API, metrics and status page. Off loopback it needs http-token-file.");
    schema.file("http-token-file", settings.http_token_file,
                "Holds the bearer token, which all data then needs. Without it nothing can be changed over HTTP.");
    schema.number("http-max-connections", settings.http.max_connections, 1,
                  "HTTP connections. At the limit a new one replaces the one that has been idle longest.");
    schema.number("http-max-request-bytes", settings.http.max_request_bytes, 1024,
                  "Size of a request's header, and again of its body. At most 32768.", http::highest_request_limit);
    schema.seconds("http-client-timeout", settings.http.client_timeout, 10ms,
                   "Time for a client to send a request, and again to take the response.");
    schema.seconds("http-answer-timeout", settings.http.answer_timeout, 10ms,
                   "Time for a worker or the store to answer, past which the response is 503.");
}

void declare_log(Schema& schema, LogSettings& log) {
    schema.group("Log");
    schema.value("log-format", log.format,
                 syntax::choice<LogFormat>("FORMAT", {{"text", LogFormat::text}, {"json", LogFormat::json}}),
                 "How lines are written to stderr: text or json.");
    std::vector<std::pair<std::string_view, Level>> levels;
    for (const Level level : {Level::debug, Level::info, Level::warning, Level::error}) {
        levels.emplace_back(name_of(level), level);
    }
    schema.value("log-level", log.level, syntax::choice("LEVEL", levels),
                 "The least that is logged: debug, info, warning or error.");
    schema.number("log-repeats", log.repeats, 0,
                  "Lines of one event from one address in a period. More are only counted; 0 lets all through.");
    schema.seconds("log-period", log.period, 1s, "The period of log-repeats.");
    schema.number("log-queue", log.max_queued, 16,
                  "Lines that may wait for a slow reader. Past that the oldest are lost, and counted.", 1'000'000);
}

void complete_network(CommonSettings& settings, const Schema& schema, Faults& faults) {
    net::Settings& net = settings.net;
    net.limits.max_message = settings.logic.flow.max_message_size;
    if (net.tls.cert.empty() != net.tls.key.empty()) {
        return faults.add(schema.label(net.tls.cert.empty() ? "tls-key" : "tls-cert"),
                          "give both tls-cert and tls-key");
    }
    // One side after the other, so that a fault is laid at the right setting.
    for (const auto& [name, listeners] :
         {std::pair("listen", &settings.public_listeners), std::pair("core-listen", &settings.core_listeners)}) {
        net.listeners.insert(net.listeners.end(), listeners->begin(), listeners->end());
        const auto checked = net::check_without_files(net);
        if (!checked) return faults.add(schema.label(name), checked.error().message);
    }
    if (const auto checked = net::check(net); !checked) {
        std::string_view cause = checked.error().message;
        const std::string_view name = take_until(cause, ':');
        faults.add(schema.find(name) != nullptr ? Error{concat(schema.label(name), ":", cause)} : checked.error());
    }
}

Result<std::string> read_token(const std::string& path) {
    const auto bytes = read_file(path, 4096);
    if (!bytes) return bytes.error();
    const auto decoded = decode_text(*bytes, path);
    if (!decoded) return decoded.error();
    const std::string_view token = trim(decoded->text);
    if (token.empty() || !std::ranges::all_of(token, [](char c) { return c > ' ' && c < '\x7f'; })) {
        return Error{concat(path,
                            " must hold the token and nothing else, as one word of ASCII; make one with "
                            "\"openssl rand -hex 32\"")};
    }
    return std::string(token);
}

void complete_http(CommonSettings& settings, const Schema& schema, Faults& faults) {
    if (!settings.http_token_file.empty()) {
        const auto token = read_token(settings.http_token_file);
        if (token) settings.http.token = *token;
        if (!token) faults.add(schema.label("http-token-file"), token.error().message);
    }
    if (!settings.http_address) return;
    settings.http.address = *settings.http_address;
    if (!settings.http.address.ip.is_loopback() && settings.http_token_file.empty()) {
        faults.add(schema.label("http"),
                   concat(settings.http.address.to_string(), " is not on loopback, so it needs http-token-file"));
    }
}

}  // namespace

void declare_basics(Schema& schema, CommonSettings& settings, std::string_view program) {
    schema.group(groups::general);
    schema.file("config", settings.config, "TOML file of settings, with these flags' names as keys.");
    schema
        .value("state-dir", settings.state_dir, syntax::text("DIR", Form::path),
               "Folder for the signing keys and the embedded store. Each process needs its own.")
        .default_text = concat("~/.local/state/", program, "; root: /var/lib/", program);
    schema.seconds("key-rotation-interval", settings.key_rotation_interval, 0s,
                   "Least time between two rotations of the signing key. Keep it at the longest registration or call.");
    schema.toggle("no-io-uring", settings.net.avoids_io_uring,
                  "Make a system call for each read and write, as is done anyway where io_uring is forbidden.");
    declare_listeners(schema, settings);
}

void declare_operations(Schema& schema, CommonSettings& settings) {
    declare_flows(schema, settings.logic);
    declare_http(schema, settings);
    declare_log(schema, settings.log);
    declare_sip_limits(schema, settings.logic);
    declare_network_limits(schema, settings.net.limits);
}

void complete(CommonSettings& settings, const Schema& schema, Faults& faults) {
    complete_network(settings, schema, faults);
    complete_http(settings, schema, faults);
    if (faults.passes(StateFolder::check(settings.state_dir))) faults.passes(KeyFile::check(settings.state_dir));
}

}  // namespace holdfast::app
