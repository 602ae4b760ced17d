#include "edge/rest/api.hpp"

#include <nlohmann/json.hpp>

#include "common/http/embedded.hpp"
#include "common/http/node_api.hpp"
#include "edge/edge.hpp"

namespace holdfast::edge::rest {
namespace {

/// A registrar is up if every worker can send to it, and the edge is surviving if any worker has none.
http::StatusPart status_of(const Edge& worker) {
    return [registrars = worker.registrars(), is_surviving = worker.is_surviving()](http::Json& status) {
        status["surviving"] = status.value("surviving", false) || is_surviving;
        http::Json& all = *status.emplace("registrars", http::Json::array()).first;
        for (std::size_t i = 0; i < registrars.size(); ++i) {
            const bool is_up_so_far = i == all.size() || all[i]["up"].get<bool>();
            all[i] = {{"url", registrars[i].url}, {"up", is_up_so_far && registrars[i].up}};
        }
    };
}

}  // namespace

http::Api make_api(const http::Program& program, const std::vector<Edge*>& workers) {
    return http::make_node_api(program,
                               {.name = "holdfast-edge",
                                .openapi = embedded::edge_rest_file("openapi.json"),
                                .workers = {workers.begin(), workers.end()},
                                .status = [workers](std::size_t number) { return status_of(*workers[number]); },
                                .unready = "no registrar is reachable"});
}

}  // namespace holdfast::edge::rest
