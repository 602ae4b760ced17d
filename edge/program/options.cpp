#include "edge/program/options.hpp"

#include <algorithm>

#include <sched.h>

#include "common/base/text.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::edge {
namespace {

/// The cores that this process may use, which can be fewer than the machine's.
std::size_t usable_cores() {
    cpu_set_t cores{};
    if (::sched_getaffinity(0, sizeof cores, &cores) != 0) return max_workers;  // more than the set can hold
    return std::min(static_cast<std::size_t>(CPU_COUNT(&cores)), max_workers);
}

Result<RegistrarAddress> parse_registrar(std::string_view url) {
    const auto uri = app::syntax::next_hop().parse(url);
    if (!uri) return uri.error();
    if (url.find('@') != std::string_view::npos) return Error{"a registrar's URL has no user"};
    return RegistrarAddress{std::string(url), proxy::NextHop::of(sip::Uri::parse(*uri).value()).value()};
}

/// `NAME:LIMIT:CIDR+CIDR`
Result<SourceGroup> parse_group(std::string_view text) {
    SourceGroup group{.name = std::string{trim(take_until(text, ':'))}};
    group.max_registers = parse_number<std::size_t>(trim(take_until(text, ':'))).value_or(0);
    if (group.name.empty() || group.max_registers == 0 || text.empty()) {
        return Error{"write a name, a limit of at least 1 and networks, as in mobile:200:100.64.0.0/10+2001:db8::/32"};
    }
    while (!text.empty()) {
        const auto network = app::syntax::cidr().parse(trim(take_until(text, '+')));
        if (!network) return network.error();
        group.networks.push_back(*network);
    }
    return group;
}

std::string write_group(const SourceGroup& group) {
    std::string text = concat(group.name, ":", std::to_string(group.max_registers), ":");
    for (const Cidr& network : group.networks) text += concat(text.back() == ':' ? "" : "+", network.to_string());
    return text;
}

void declare_admission(app::Schema& schema, AdmissionSettings& admission) {
    schema.group(app::groups::limits);
    schema.number("max-registers", admission.max_registers, 1,
                  "REGISTERs in flight, on all workers together. More get 503, and newcomers before refreshes.");
    schema.list("register-group", admission.groups, {"GROUP", parse_group, write_group},
                "A cap of its own on some networks' REGISTERs in flight, as NAME:LIMIT:CIDR+CIDR.");
}

void declare_registrars(app::Schema& schema, Settings& edge) {
    schema.group("Registrars");
    schema.list("registrar", edge.registrars, {"URL", parse_registrar, &RegistrarAddress::url},
                "A registrar's core listener, or a third-party registrar, as in tcp://10.0.0.5:5080. A name without a "
                "port is looked up by SRV.");
    schema.seconds("registrar-timeout", edge.registrar_timeout, 10ms,
                   "Silence after which a registrar is down and its requests move to another.");
    schema.toggle("survival", edge.survival.is_enabled,
                  "While no registrar is up, answer refreshes and connect calls between this edge's own phones.");
    schema.toggle("survival-udp", edge.survival.allows_udp,
                  "Do so for UDP flows too, although a datagram's source can be forged.");
    schema.seconds("survival-expires", edge.survival.expires, 1s, "The expiry that such a refresh is granted.");
    schema.number("max-close-notices", edge.max_close_notices, 1,
                  "Notices of closed flows that wait on one worker. Further bindings go at their first 430.");
}

}  // namespace

void Options::declare(app::Schema& schema) {
    declare_basics(schema, common, edge_command);
    schema.group(app::groups::general);
    common.workers = usable_cores();
    schema.number("threads", common.workers, 1, "Workers, each an event loop with its share of the flows.", max_workers)
        .default_text = "one for each core";
    declare_registrars(schema, edge);
    declare_operations(schema, common);
    declare_admission(schema, edge.admission);
}

void Options::complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) const {
    if (common.public_listeners.empty()) {
        faults.add(schema.label("listen"), "an edge needs a listener for phones, such as tcp://0.0.0.0:5060");
    }
    if (common.core_listeners.empty()) {
        faults.add(schema.label("core-listen"),
                   "an edge needs a listener at which registrars reach it, such as tcp://127.0.0.1:5070");
    }
    if (edge.registrars.empty()) {
        faults.add(schema.label("registrar"), "an edge needs a registrar, such as tcp://127.0.0.1:5080");
    }
    const bool has_udp = std::ranges::count(common.core_listeners, Transport::udp, &Listener::transport) > 0;
    for (const auto& [url, hop] : edge.registrars) {
        const RegistrarAddress& first = *std::ranges::find(edge.registrars, hop, &RegistrarAddress::hop);
        if (first.url != url) faults.add(schema.label("registrar"), concat(first.url, " and ", url, " are the same"));
        if (hop.transport == Transport::udp && !has_udp) {
            warnings.push_back(concat(url, " is reached over TCP, because there is no core-listen for udp"));
        }
    }
}

}  // namespace holdfast::edge
