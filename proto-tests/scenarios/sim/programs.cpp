#include "proto-tests/scenarios/sim/programs.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "edge/edge.hpp"
#include "proto-tests/scenarios/sim/worker.hpp"
#include "registrar/registrar.hpp"

namespace holdfast::test::sim {

Registrar::Registrar(World& world, std::string name, Store& store)
    : Node(world, std::move(name)),
      users("username,password\n"),
      store_(store),
      settings_(std::make_unique<registrar::Settings>()) {
    settings_->node.listeners = usual_listeners();
    settings_->domains = {home_domain};
    // These tables take their memory at once, and some tests start thousands of registrars.
    auth::Settings& auth = settings_->auth;
    auth.max_nonces = auth.guesses.max_records = auth.guesses.max_known_flows = 8'192;
    for (const std::string user : {"alice", "bob", "carol", "dave"}) *users += user + "," + password_of(user) + "\n";
}

Registrar::~Registrar() = default;

proxy::NodeSettings& Registrar::node_settings() { return settings_->node; }

registrar::Tables Registrar::tables() const {
    registrar::Tables tables{.routes = routes, .trunks = trunks};
    if (!users) return tables;
    auto parsed = auth::Users::parse(*users, "users.csv", settings_->domains);
    if (!parsed) throw std::runtime_error(parsed.error().message);
    tables.users = std::move(*parsed);
    return tables;
}

void Registrar::run_program(std::uint32_t boot_id) {
    Worker& worker = *workers_.front();
    tables_ = std::make_unique<registrar::Tables>(tables());
    worker.store = store_.open(worker.loop, store_fault);
    worker.logic = std::make_unique<registrar::Registrar>(worker.environment(boot_id), *settings_, *tables_, keys(),
                                                          *worker.store);
}

void Registrar::reload() {
    registrar::Registrar& running = logic();
    const auto old_users = std::exchange(*tables_, tables()).users;
    const bool has_users = old_users && tables_->users;
    running.reload(*tables_, has_users ? old_users->missing_from(*tables_->users) : std::vector<std::string>{});
}

std::vector<std::string> Registrar::bindings(const std::string& user) {
    std::vector<std::string> contacts;
    const std::string aor = user.find('@') == std::string::npos ? user + "@" + home_domain : user;
    for (const location::Binding& binding : store_.find(aor)) contacts.push_back(binding.contact);
    return contacts;
}

registrar::Registrar& Registrar::logic() { return dynamic_cast<registrar::Registrar&>(worker_logic(0)); }

void Registrar::come_to_rest() {
    store_fault.reset();
    store_.fault.reset();
    store_.delay = 0s;
    routes.clear();
    trunks.clear();
    Node::come_to_rest();
    if (is_running() && (!tables_->routes.empty() || !tables_->trunks.empty())) reload();
}

Edge::Edge(World& world, std::string name, const std::vector<Registrar*>& registrars)
    : Node(world, std::move(name)), settings_(std::make_unique<edge::Settings>()) {
    settings_->node.listeners = usual_listeners();
    for (Registrar* registrar : registrars) {
        add_registrar("sip:" + registrar->address(Transport::tcp, Side::core).to_string() + ";transport=tcp");
    }
}

Edge::~Edge() = default;

proxy::NodeSettings& Edge::node_settings() { return settings_->node; }

void Edge::add_registrar(const std::string& uri) {
    settings_->registrars.push_back({uri, *proxy::NextHop::of(*sip::Uri::parse(uri))});
}

void Edge::run_program(std::uint32_t boot_id) {
    std::vector<edge::Edge*> all;
    for (const auto& worker : workers_) {
        auto logic = std::make_unique<edge::Edge>(worker->environment(boot_id), *settings_, keys());
        all.push_back(logic.get());
        worker->logic = std::move(logic);
    }
    edge::Edge::join(all);
}

/// One for each link to a registrar, and one to look up their names.
std::size_t Edge::idle_timers(const Worker& worker) const {
    const auto is_named = [](const edge::RegistrarAddress& registrar) { return !Ip::parse(registrar.hop.host); };
    const bool has_names = std::ranges::any_of(settings_->registrars, is_named);
    return settings_->registrars.size() + (has_names ? worker.connections() : 0);
}

edge::Edge& Edge::logic(std::size_t worker) { return dynamic_cast<edge::Edge&>(worker_logic(worker)); }

}  // namespace holdfast::test::sim
