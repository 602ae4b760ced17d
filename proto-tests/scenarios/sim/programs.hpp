#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "proto-tests/scenarios/sim/node.hpp"
#include "proto-tests/scenarios/sim/store.hpp"
#include "registrar/routing/routes.hpp"
#include "registrar/trunk/settings.hpp"

namespace holdfast::edge {
class Edge;
struct Settings;
}  // namespace holdfast::edge

namespace holdfast::registrar {
class Registrar;
struct Settings;
struct Tables;
}  // namespace holdfast::registrar

namespace holdfast::test::sim {

/// It serves the home domain.
class Registrar final : public Node {
public:
    Registrar(World& world, std::string name, Store& store);
    ~Registrar() override;

    /// Needs "registrar/settings.hpp".
    registrar::Settings& settings() { return *settings_; }
    proxy::NodeSettings& node_settings() override;

    /// The users file, or none for --no-auth. At first it has alice, bob, carol and dave.
    std::optional<std::string> users;
    std::vector<routing::Route> routes;
    std::vector<trunk::Settings> trunks;
    /// As by SIGHUP.
    void reload();

    /// While there is one, this registrar alone can neither read nor write the store.
    std::optional<std::string> store_fault;

    /// The Contact values of a user of the home domain, or of `user@domain`, the latest first.
    std::vector<std::string> bindings(const std::string& user);
    /// Needs "registrar/registrar.hpp".
    registrar::Registrar& logic();

    void come_to_rest() override;

private:
    registrar::Tables tables() const;
    void run_program(std::uint32_t boot_id) override;
    std::size_t idle_timers(const Worker& /*worker*/) const override { return 0; }
    crypto::KeyRing& keys() override { return store_.keys; }

    Store& store_;
    std::unique_ptr<registrar::Settings> settings_;
    std::unique_ptr<registrar::Tables> tables_;  ///< as last read
};

class Edge final : public Node {
public:
    Edge(World& world, std::string name, const std::vector<Registrar*>& registrars);
    ~Edge() override;

    /// Needs "edge/settings.hpp".
    edge::Settings& settings() { return *settings_; }
    proxy::NodeSettings& node_settings() override;
    std::size_t workers = 1;
    /// As by --registrar, but `uri` is a SIP URI.
    void add_registrar(const std::string& uri);

    /// Needs "edge/edge.hpp".
    edge::Edge& logic(std::size_t worker = 0);

private:
    std::size_t threads() const override { return workers; }
    void run_program(std::uint32_t boot_id) override;
    std::size_t idle_timers(const Worker& worker) const override;

    std::unique_ptr<edge::Settings> settings_;
};

}  // namespace holdfast::test::sim
