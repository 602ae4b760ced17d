#include "edge/program/edge_program.hpp"

#include "common/app/runtime.hpp"
#include "edge/edge.hpp"
#include "edge/rest/api.hpp"

namespace holdfast::edge {
namespace {

class EdgeService final : public app::Service {
public:
    EdgeService(app::Runtime& runtime, Settings settings) : runtime_(runtime) {
        settings.node = runtime.logic_settings();
        for (std::size_t worker = 0; worker < runtime.workers(); ++worker) {
            edges_.push_back(std::make_unique<Edge>(runtime.environment(worker), settings, runtime.keys()));
        }
        Edge::join(workers());
    }

    proxy::Node& logic(std::size_t worker) override { return *edges_[worker]; }

    http::Api make_api(const http::Program& program) override { return rest::make_api(program, workers()); }

    /// An edge takes nothing new from its settings file, but the operator should hear of a change or a fault there.
    void reload(const Reread& reread) override {
        Options fresh;
        app::Schema schema;
        fresh.declare(schema);
        runtime_.reloaded("settings", reread(schema));
    }

private:
    std::vector<Edge*> workers() const {
        std::vector<Edge*> all;
        all.reserve(edges_.size());
        for (const auto& edge : edges_) all.push_back(edge.get());
        return all;
    }

    app::Runtime& runtime_;
    std::vector<std::unique_ptr<Edge>> edges_;
};

}  // namespace

app::Usage EdgeProgram::usage() const {
    return {.command = edge_command,
            .summary = "An edge proxy for SIP Outbound (RFC 5626): it holds phones' flows in front of a registrar.",
            .example =
                "holdfast-edge --listen tcp://0.0.0.0:5060 --listen udp://0.0.0.0:5060 \\\n"
                "      --core-listen tcp://127.0.0.1:5070 --registrar tcp://127.0.0.1:5080 --http 127.0.0.1:8081"};
}

app::CommonSettings& EdgeProgram::declare(app::Schema& schema) {
    options_.declare(schema);
    return options_.common;
}

void EdgeProgram::complete(const app::Schema& schema, app::Faults& faults, std::vector<std::string>& warnings) {
    options_.complete(schema, faults, warnings);
}

Result<std::unique_ptr<app::Service>> EdgeProgram::open(app::Runtime& runtime) {
    return {std::make_unique<EdgeService>(runtime, options_.edge)};
}

}  // namespace holdfast::edge
