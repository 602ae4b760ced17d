#include "registrar/rest/api.hpp"

#include <functional>
#include <vector>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"
#include "common/http/ask.hpp"
#include "common/http/embedded.hpp"
#include "common/http/node_api.hpp"
#include "common/http/paging.hpp"
#include "registrar/registrar.hpp"
#include "registrar/rest/aors.hpp"

namespace holdfast::registrar::rest {
namespace {

http::StatusPart status_of(const location::Store& store) {
    return [figures = store.status()](http::Json& status) {
        status["aors"] = figures.aors;
        status["bindings"] = figures.bindings;
        status["store"] = figures.kind;
        status["store_fault"] = figures.fault ? http::Json(*figures.fault) : http::Json();
    };
}

http::Json describe_trunk(const trunk::Status& trunk) {
    const auto status_line = concat(std::to_string(trunk.last_status), " ", trunk.last_reason);
    return {
        {"name", trunk.name},
        {"state", to_string(trunk.state)},
        {"registrar", trunk.registrar},
        {"aor", trunk.aor},
        {"last_response", http::text_or_null(trunk.last_status != 0 ? status_line : trunk.last_reason)},
        {"next_attempt_s", trunk.next_attempt_in ? http::Json(whole_seconds(*trunk.next_attempt_in)) : http::Json()}};
}

void list_trunks(Registrar* registrar, const http::Call& call, const http::ListQuery& query) {
    const auto copy = [registrar] { return registrar->trunks(); };
    http::ask(registrar->mailbox(), call.reply, copy,
              [reply = call.reply, query](const std::vector<trunk::Status>& trunks) {
                  http::SmallList list;
                  for (std::size_t i = 0; i < trunks.size(); ++i) list.add(i, describe_trunk(trunks[i]));
                  reply->send(list.page(query));
              });
}

}  // namespace

http::Api make_api(const http::Program& program, Registrar& registrar) {
    http::Role role{.name = "holdfast-registrar",
                    .openapi = embedded::registrar_rest_file("openapi.json"),
                    .workers = {&registrar},
                    .status = [&registrar](std::size_t) { return status_of(registrar.store()); },
                    .unready = "the store cannot be written; /v1/status says why"};
    add_aor_routes(role.own_routes, registrar, *program.log);
    role.own_routes.add("GET", "/v1/trunks", http::Access::read,
                        http::listing(std::bind_front(list_trunks, &registrar)));
    return http::make_node_api(program, role);
}

}  // namespace holdfast::registrar::rest
