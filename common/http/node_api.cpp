#include "common/http/node_api.hpp"

#include <memory>

#include <nlohmann/json.hpp>

#include "common/http/ask.hpp"
#include "common/http/documents.hpp"
#include "common/http/flows.hpp"
#include "common/http/process.hpp"
#include "common/http/traces.hpp"
#include "common/proxy/node.hpp"

namespace holdfast::http {
namespace {

class NodeRoutes {
public:
    NodeRoutes(Program program, Role role) : program_(std::move(program)), role_(std::move(role)) {}

    void readiness(const Call& call) const {
        survey(call, [this, reply = call.reply](const Survey& node) {
            if (node.is_ready) return reply->send(json_response({{"status", "ready"}}));
            reply->send(problem(503, node.is_draining ? "draining" : role_.unready));
        });
    }

    void status(const Call& call) const {
        survey(call, [this, reply = call.reply](const Survey& node) {
            Json status = {{"program", role_.name},  {"version", program_.version},  {"uptime_s", uptime() / 1s},
                           {"ready", node.is_ready}, {"draining", node.is_draining}, {"flows", node.flows}};
            for (const StatusPart& part : node.parts) part(status);
            reply->send(json_response(status));
        });
    }

    void metrics(const Call& call) const {
        const auto metrics = std::make_shared<Metrics>();
        std::vector<Errand> errands;
        errands.reserve(role_.workers.size() + program_.collectors.size());
        for (const proxy::Node* worker : role_.workers) {
            errands.push_back({&worker->mailbox(), [worker, metrics] { worker->collect(*metrics); }});
        }
        for (const Collector& each : program_.collectors) {
            errands.push_back({each.mailbox, [collect = each.collect, metrics] { collect(*metrics); }});
        }
        run_in_turn(std::move(errands), call.reply, [this, call, metrics] {
            metrics->gauge("build_info", "Always 1; the labels name the program.", 1,
                           {{"program", role_.name}, {"version", program_.version}});
            metrics->gauge("uptime_seconds", "Time since the start.", static_cast<std::uint64_t>(uptime() / 1s));
            collect_process(*metrics);
            call.collect_server(*metrics);
            call.reply->send({.content_type = "text/plain; version=0.0.4; charset=utf-8",
                              .body = metrics->to_text() + process_cpu_text()});
        });
    }

    void drain(const Call& call) const {
        program_.log->info("drain asked for over HTTP", {{"client", call.peer}});
        // The answer goes first, since a node without flows stops at once.
        call.reply->send(json_response({{"status", "draining"}}, 202));
        program_.drain();
    }

    void rotate_keys(const Call& call) const {
        program_.log->info("key rotation asked for over HTTP", {{"client", call.peer}});
        program_.rotate_keys([reply = call.reply](const Result<>& result) {
            reply->post([reply, result] {
                reply->send(result ? Response{.status = 204} : problem(503, result.error().message));
            });
        });
    }

private:
    struct Survey {
        bool is_ready = true;
        bool is_draining = false;
        std::size_t flows = 0;
        std::vector<StatusPart> parts;
    };

    void survey(const Call& call, std::function<void(const Survey&)> done) const {
        const auto node = std::make_shared<Survey>();
        std::vector<Errand> errands;
        errands.reserve(role_.workers.size());
        for (std::size_t number = 0; number < role_.workers.size(); ++number) {
            errands.push_back({&role_.workers[number]->mailbox(), [this, node, number] {
                                   proxy::Node& worker = *role_.workers[number];
                                   node->is_ready = node->is_ready && worker.is_ready();
                                   node->is_draining = node->is_draining || worker.is_draining();
                                   node->flows += worker.flows().all().size();
                                   node->parts.push_back(role_.status(number));
                               }});
        }
        run_in_turn(std::move(errands), call.reply, [node, done = std::move(done)] { done(*node); });
    }

    Duration uptime() const { return steady_now() - started_at_; }

    Program program_;
    Role role_;
    Instant started_at_ = steady_now();
};

}  // namespace

Api make_node_api(const Program& program, const Role& role) {
    Api api = role.own_routes;
    add_flow_routes(api, role.workers, *program.log);
    add_trace_routes(api, role.workers, *program.log);

    const auto node = std::make_shared<const NodeRoutes>(program, role);
    api.add("GET", "/healthz", Access::open,
            [](const Call& call) { call.reply->send(json_response({{"status", "alive"}})); });
    api.add("GET", "/readyz", Access::open, std::bind_front(&NodeRoutes::readiness, node));
    api.add("GET", "/metrics", Access::read, std::bind_front(&NodeRoutes::metrics, node));
    api.add("GET", "/v1/status", Access::read, std::bind_front(&NodeRoutes::status, node));
    api.add("POST", "/v1/drain", Access::guarded, std::bind_front(&NodeRoutes::drain, node));
    api.add("POST", "/v1/keys/rotate", Access::guarded, std::bind_front(&NodeRoutes::rotate_keys, node));
    add_document_routes(api, role.name, program.version, role.openapi);
    return api;
}

}  // namespace holdfast::http
