#include "registrar/program/options.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "registrar/auth/digest.hpp"

namespace holdfast::registrar {
namespace {

app::Syntax<crypto::Algorithm> algorithm_syntax() {
    const auto parse = [](std::string_view name) -> Result<crypto::Algorithm> {
        if (const auto algorithm = auth::algorithm_named(name)) return *algorithm;
        return Error{"expected md5, sha-256 or sha-512-256"};
    };
    return {"NAME", parse, [](crypto::Algorithm algorithm) { return to_lower(auth::algorithm_name(algorithm)); }};
}

void declare_users(app::Schema& schema, Options& options) {
    auth::Settings& auth = options.registrar.auth;
    schema.group("Domains and users");
    schema.list("domain", options.registrar.domains, app::syntax::host("NAME"), "A served domain and digest realm.");
    schema.file("users", options.users_file, "CSV file of users and their passwords or hashes.");
    schema.toggle("no-auth", options.no_auth,
                  "In place of users: anybody may register any name, and nobody may relay.");
    schema.list("digest", auth.algorithms, algorithm_syntax(),
                "The challenges, in order: md5, sha-256, sha-512-256. Many phones read only the first.");
    schema.seconds("nonce-lifetime", auth.nonce_lifetime, 1s, "Age at which a nonce is stale.");
    schema.number("guess-limit", auth.guesses.free, 0,
                  "Wrong passwords for one user from one source before tries are slowed; 0 for no limit.", 1'000'000);
    schema.seconds("guess-interval", auth.guesses.interval, 1s, "Time between tries after that.");
    schema.number("guess-users-per-flow", auth.guesses.users_per_flow, 1,
                  "One flow, over all users, may fail as often as this many users may.", 1000);
}

void declare_bindings(app::Schema& schema, Options& options) {
    location::Settings& location = options.registrar.location;
    schema.group("Bindings");
    schema.value("store", options.store,
                 {"KIND", store::StoreUrl::parse, &store::StoreUrl::to_string, app::Form::secret},
                 "Where bindings live: sqlite, memory, redis://HOST:PORT or redis+sentinel://HOST:PORT/MASTER.");
    schema.seconds("min-expires", location.min_expires, 0s, "Shortest registration. A shorter one gets 423.");
    schema.seconds("default-expires", location.default_expires, 1s, "For a REGISTER that names no expiry.");
    schema.seconds("max-expires", location.max_expires, 1s, "Longest registration. A longer one is cut to this.");
    schema.number("expires-jitter", location.expires_jitter, 0,
                  "Cuts each registration by a random share of up to this many percent, to spread the refreshes.", 50);
    schema.number("max-contacts", location.max_contacts, 1, "Bindings of one AOR. Past that the stalest gives way.",
                  10'000);
    schema.toggle("gruu", location.gruu, "Hand out GRUUs (RFC 5627).");
}

void declare_routing(app::Schema& schema, Options& options) {
    schema.group("Routing");
    schema.toggle("allow-strangers", options.registrar.allows_strangers,
                  "Callers from other domains may call local users.");
    schema.list("relay-allow", options.common.logic.links.relay_allow, app::syntax::cidr(),
                "Loopback, link-local or private network to which users' requests may be sent.");
    options.routing.declare(schema);
}

void declare_registrar_limits(app::Schema& schema, Options& options) {
    Settings& registrar = options.registrar;
    schema.group(app::groups::limits);
    schema.number("max-aors", options.max_aors, 1,
                  "AORs with bindings in the memory or SQLite store. A REGISTER for a further one gets 500.");
    schema.number("max-links", options.common.logic.links.max_links, 1,
                  "Connections dialled for users, the last quarter only for those with few. Past it a request fails.");
    schema.seconds("max-lag", registrar.max_lag, 1ms,
                   "Lag of the event loop, and twice that of the store, past which REGISTERs get 503.");
    schema.number("max-nonces", registrar.auth.max_nonces, 1, "Nonces in use. Past that the oldest turn stale.");
    schema.number("max-guess-records", registrar.auth.guesses.max_records, 1,
                  "Records of wrong passwords. Past that those nearest to being forgiven go.");
    schema.number("max-known-flows", registrar.auth.guesses.max_known_flows, 1,
                  "Flows remembered as having authenticated, which others' guesses cannot slow. The least recent go.");
    schema.number("max-events", registrar.history.max_events, 1,
                  "Events in all AORs' histories. Past that the AOR that has been quiet for longest is forgotten.");
    schema.number("max-aor-events", registrar.history.max_aor_events, 1, "Events in one AOR's history. The oldest go.");
}

/// An expiry that was left to its default yields to those that were given.
void order_expiries(location::Settings& location, const app::Schema& schema, app::Faults& faults) {
    const std::array<std::pair<std::string_view, Seconds*>, 3> rising{{{"min-expires", &location.min_expires},
                                                                       {"default-expires", &location.default_expires},
                                                                       {"max-expires", &location.max_expires}}};
    for (std::size_t low = 0; low < rising.size(); ++low) {
        for (std::size_t high = low + 1; high < rising.size(); ++high) {
            const auto [low_name, low_value] = rising[low];
            const auto [high_name, high_value] = rising[high];
            if (*low_value <= *high_value) continue;
            if (!schema.is_given(high_name)) {
                *high_value = *low_value;
            } else if (!schema.is_given(low_name)) {
                *low_value = *high_value;
            } else {
                return faults.add(schema.label(low_name),
                                  concat(std::to_string(low_value->count()), " is more than ", high_name, ", which is ",
                                         std::to_string(high_value->count())));
            }
        }
    }
}

/// UDP is the default for other domains and trunks (RFC 3263 §4.1), so there has to be a socket to send it from.
void ensure_public_udp(app::CommonSettings& common) {
    auto& listeners = common.public_listeners;
    if (std::ranges::find(listeners, Transport::udp, &Listener::transport) != listeners.end()) return;
    const Listener& model = listeners.empty() ? common.core_listeners.front() : listeners.front();
    listeners.push_back(
        {.transport = Transport::udp, .address = {model.address.ip, 0}, .advertised_host = model.advertised_host});
}

}  // namespace

void Options::declare(app::Schema& schema) {
    declare_basics(schema, common, registrar_command);
    declare_users(schema, *this);
    declare_bindings(schema, *this);
    declare_routing(schema, *this);
    declare_operations(schema, common);
    declare_registrar_limits(schema, *this);
}

void Options::complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) {
    const bool is_shared = !store.servers.empty();
    if (is_shared && common.core_listeners.empty()) {
        warnings.emplace_back("without core-listen, other registrars cannot reach the phones that connect to this one");
    }
    if (common.public_listeners.empty() && common.core_listeners.empty()) {
        faults.add(schema.label("listen"), "a registrar needs this for phones, or core-listen for edges, or both");
    } else {
        ensure_public_udp(common);
    }
    if (registrar.domains.empty())
        faults.add(schema.label("domain"), "a registrar needs a domain, such as example.com");
    if (users_file.empty() != no_auth) {
        faults.add(schema.label("users"),
                   no_auth ? "give this or no-auth, not both" : "a registrar needs a users file, or else no-auth");
    }
    if (registrar.auth.algorithms.empty()) faults.add(schema.label("digest"), "name at least one algorithm");
    for (const crypto::Algorithm algorithm : registrar.auth.algorithms) {
        if (crypto::is_available(algorithm)) continue;
        faults.add(schema.label("digest"), concat("this system's OpenSSL is set up without ",
                                                  auth::algorithm_name(algorithm), "; name another algorithm"));
    }
    order_expiries(registrar.location, schema, faults);
}

Result<> Options::read_users(Tables& tables, std::vector<std::string>& warnings) const {
    if (users_file.empty()) return {};
    const auto bytes = read_file(users_file);
    if (!bytes) return bytes.error();
    auto users = auth::Users::parse(*bytes, users_file, registrar.domains);
    if (!users) return users.error();
    warnings.insert(warnings.end(), users->warnings().begin(), users->warnings().end());
    tables.users = std::move(*users);
    return {};
}

}  // namespace holdfast::registrar
