#include "registrar/program/routing_tables.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "common/app/quoting.hpp"
#include "common/app/spelling.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/base/text_file.hpp"
#include "common/proxy/locator.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/uri.hpp"
#include "registrar/routing/domains.hpp"

namespace holdfast::registrar {
namespace {

/// Text that `is_good` accepts.
app::Syntax<std::string> text_such_as(std::string_view example, bool (*is_good)(std::string_view)) {
    const auto parse = [=](std::string_view text) -> Result<std::string> {
        if (is_good(text)) return std::string(text);
        return Error{concat("expected ", example)};
    };
    return {"", parse, std::identity{}};
}

bool is_one_token(std::string_view text) { return !text.empty() && sip::grammar::token.covers(text); }

bool is_one_line(std::string_view text) {
    return !text.empty() && std::ranges::none_of(text, [](char c) { return static_cast<unsigned char>(c) < ' '; });
}

bool is_uri(std::string_view text) { return sip::Uri::parse(text).has_value(); }

bool is_users_uri(std::string_view text) {
    const auto uri = sip::Uri::parse(text);
    return uri && uri->is_sip() && !uri->user.empty() && !uri->password;
}

Result<std::string> read_password_file(const std::string& path) {
    const auto bytes = read_file(path, 4096);
    if (!bytes) return bytes.error();
    const auto decoded = decode_text(*bytes, path);
    if (!decoded) return decoded.error();
    std::string_view rest = decoded->text;
    const std::string_view password = take_until(rest, '\n');
    if (password.empty() || !trim(rest).empty()) return Error{path + " must hold the password, as its only line"};
    return std::string(password);
}

proxy::NextHop hop_of(std::string_view uri) { return proxy::NextHop::of(sip::Uri::parse(uri).value()).value(); }

/// Another port of the same host is most likely the same server on another transport. On loopback it is not.
bool leads_to(const proxy::NextHop& target, const trunk::Settings& trunk) {
    const auto ip = Ip::parse(target.host);
    if (ip && any_contains(trunk.addresses, *ip)) return true;
    const proxy::NextHop provider = hop_of(trunk.registrar);
    if (!ip) return target.host == provider.host || sip::same_host(target.host, sip::Uri::parse(trunk.aor)->host);
    const auto port_of = [](const proxy::NextHop& hop) {
        return hop.port.value_or(default_port(hop.secure ? Transport::tls : hop.transport.value_or(Transport::udp)));
    };
    return target.host == provider.host && (!ip->is_loopback() || port_of(target) == port_of(provider));
}

}  // namespace

void RoutingTables::declare(app::Schema& schema) {
    schema.tables("route",
                  [this, &schema](const app::Table& table, app::Faults& faults) { read_route(table, schema, faults); });
    schema.tables("trunk",
                  [this, &schema](const app::Table& table, app::Faults& faults) { read_trunk(table, schema, faults); });
}

void RoutingTables::read_route(const app::Table& table, const app::Schema& top, app::Faults& faults) {
    routing::Route route;
    app::Schema keys;
    keys.value("method", route.method, text_such_as("one method, such as INVITE", is_one_token));
    keys.value("event", route.event, text_such_as("one event package, such as presence", is_one_token));
    keys.value("user-prefix", route.user_prefix, app::syntax::text(""));
    keys.value("target", route.target, app::syntax::next_hop());
    keys.value("trunk", route.trunk, text_such_as("a trunk's name", is_one_line));
    keys.value("redirect", route.redirect, text_such_as("a URI, such as sip:other.example", is_uri));
    keys.toggle("authenticate", route.authenticate);
    if (!keys.assign_keys(table, top, faults)) return;

    std::vector<std::string_view> actions{"target", "trunk", "redirect"};
    std::erase_if(actions, [&](std::string_view action) { return !keys.is_given(action); });
    if (actions.size() != 1) return faults.add(table.place, "a route needs exactly one of target, trunk and redirect");
    route.method = app::to_upper(route.method);
    if (route.method == "REGISTER" && route.redirect.empty()) {
        return faults.add(keys.label("method"), "a REGISTER can only be redirected");
    }
    routes_.push_back({route, keys.label(actions.front())});
}

void RoutingTables::read_trunk(const app::Table& table, const app::Schema& top, app::Faults& faults) {
    trunk::Settings trunk;
    std::string password_file;
    app::Schema keys;
    keys.value("name", trunk.name, text_such_as("a name", is_one_line));
    keys.value("registrar", trunk.registrar, app::syntax::next_hop());
    keys.value("aor", trunk.aor,
               text_such_as("a SIP URI with a user, such as sip:15550100@provider.example", is_users_uri));
    keys.value("username", trunk.username, text_such_as("a name", is_one_line));
    keys.value("password", trunk.password, app::syntax::text("", app::Form::secret));
    keys.file("password-file", password_file);
    keys.value("deliver-to", trunk.deliver_to,
               text_such_as("a SIP URI with a user, such as sip:bob@example.com", is_users_uri));
    keys.list("addresses", trunk.addresses, app::syntax::cidr());
    keys.optional("retry-seconds", trunk.retry_time, app::syntax::seconds(100ms, 24h, 1us));
    if (!keys.assign_keys(table, top, faults)) return;

    for (const std::string_view name : {"name", "registrar", "aor", "username", "deliver-to"}) {
        if (!keys.is_given(name)) faults.add(table.place, concat("this trunk lacks ", name));
    }
    if (keys.is_given("password") == keys.is_given("password-file")) {
        faults.add(table.place, "a trunk needs exactly one of password and password-file");
    } else if (keys.is_given("password-file")) {
        const auto password = read_password_file(password_file);
        if (!password) return faults.add(keys.label("password-file"), password.error().message);
        trunk.password = *password;
    }
    trunks_.push_back({trunk, keys.label("name"), keys.label("deliver-to")});
}

void RoutingTables::check_route(const RouteTable& table, app::Faults& faults) const {
    const routing::Route& route = table.route;
    std::vector<std::string_view> names;
    for (const auto& [trunk, name_label, deliver_to_label] : trunks_) {
        names.push_back(trunk.name);
        const bool reaches_it =
            route.target.empty() ? route.trunk == trunk.name : leads_to(hop_of(route.target), trunk);
        if (reaches_it && !route.authenticate) {
            faults.add(table.label, concat("with authenticate = false, anybody could call through the trunk ",
                                           app::in_quotes(trunk.name)));
        }
    }
    if (!route.trunk.empty() && std::ranges::find(names, route.trunk) == names.end()) {
        faults.add(table.label, concat("no [[trunk]] has the name ", app::in_quotes(route.trunk),
                                       app::did_you_mean(app::near_miss(route.trunk, names))));
    }
}

Result<> RoutingTables::fill(Tables& tables, std::span<const std::string> domains,
                             std::vector<std::string>& warnings) const {
    app::Faults faults;
    const routing::Domains served({domains.begin(), domains.end()}, tables.users);
    std::vector<trunk::Settings> trunks;
    for (const auto& [trunk, name_label, deliver_to_label] : trunks_) {
        if (std::ranges::find(trunks, trunk.name, &trunk::Settings::name) != trunks.end()) {
            faults.add(name_label, concat("an earlier trunk has the name ", app::in_quotes(trunk.name), " too"));
        }
        const sip::Uri deliver_to = sip::Uri::parse(trunk.deliver_to).value();
        const auto domain = served.served(deliver_to);
        if (!domain) {
            faults.add(deliver_to_label, concat(deliver_to.host, " is not a served domain"));
        } else if (!served.owner_of(deliver_to, *domain)) {
            warnings.push_back(concat(deliver_to_label, ": there is no user ", deliver_to.address_of_record()));
        }
        trunks.push_back(trunk);
    }
    std::vector<routing::Route> routes;
    for (const RouteTable& table : routes_) {
        check_route(table, faults);
        routes.push_back(table.route);
    }
    if (faults.any()) return faults.error();
    tables.routes = std::move(routes);
    tables.trunks = std::move(trunks);
    return {};
}

}  // namespace holdfast::registrar
