#include "common/http/flows.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"
#include "common/http/ask.hpp"
#include "common/http/paging.hpp"
#include "common/proxy/node.hpp"

namespace holdfast::http {
namespace {

/// The flows and registrations that one visit to a loop looks at.
constexpr std::size_t max_flow_visit_work = 1000;

using Workers = std::vector<proxy::Node*>;

/// A copy, for use off the loop.
struct FlowFacts {
    std::uint64_t id;
    Flow flow;
    std::vector<std::string> aors;
    Duration age;
    Duration idle;
    bool is_in_call;
};

struct FlowSlice {
    std::vector<FlowFacts> flows;
    std::optional<std::uint64_t> next;  ///< nothing at the end of this worker's flows
};

std::size_t worker_of(std::uint64_t flow_id) { return Flow{.connection = flow_id}.worker(); }

FlowFacts facts_of(const flow::FlowState& state, Instant now) {
    FlowFacts facts{state.id, state.flow, {}, now - state.opened_at, now - state.heard_at, state.dialogs.has_call()};
    for (const auto& [aor, registration] : state.registrations) {
        const bool is_listed = !facts.aors.empty() && facts.aors.back() == aor;
        if (registration.expires_at > now && !is_listed) facts.aors.push_back(aor);
    }
    return facts;
}

bool is_found(const flow::FlowState& state, std::string_view search) {
    const auto names_aor = [&](const auto& registration) { return icontains(registration.first, search); };
    return search.empty() || iequals(to_string(state.flow.transport), search) ||
           std::ranges::any_of(state.registrations, names_aor) || icontains(state.flow.remote.to_string(), search);
}

FlowSlice slice_from(proxy::Node& worker, std::uint64_t first, const ListQuery& query) {
    const auto& all = worker.flows().all();
    FlowSlice slice;
    std::size_t work = 0;
    for (auto each = all.lower_bound(first); each != all.end(); ++each) {
        const flow::FlowState& state = each->second;
        if (slice.flows.size() == query.limit || work >= max_flow_visit_work) {
            slice.next = state.id;
            break;
        }
        work += 1 + state.registrations.size();
        if (is_found(state, query.search)) slice.flows.push_back(facts_of(state, worker.now()));
    }
    return slice;
}

Json describe_flow(const FlowFacts& facts) {
    return {{"id", std::to_string(facts.id)},
            {"transport", to_string(facts.flow.transport)},
            {"remote", facts.flow.remote.to_string()},
            {"local", facts.flow.local.to_string()},
            {"aors", facts.aors},
            {"age_s", facts.age / 1s},
            {"idle_s", facts.idle / 1s},
            {"in_call", facts.is_in_call}};
}

/// Ids rise with the worker's number and then with age, so the cursor is just the id to go on from.
void list_flows(const Workers& workers, const Call& call, const ListQuery& whole) {
    gather_page(call, whole, [workers, reply = call.reply](const ListQuery& query, const OnSlice& done) {
        const auto first = query.cursor.empty() ? 0 : parse_number<std::uint64_t>(query.cursor);
        if (!first || worker_of(*first) >= workers.size()) return reply->send(bad_cursor());
        const std::size_t number = worker_of(*first);
        proxy::Node* worker = workers[number];
        const auto after = number + 1 < workers.size() ? std::optional{connection_id(number + 1, 0)} : std::nullopt;
        ask(
            worker->mailbox(), reply, [worker, first, query] { return slice_from(*worker, *first, query); },
            [done, after](const FlowSlice& slice) {
                Json items = Json::array();
                for (const FlowFacts& facts : slice.flows) items.push_back(describe_flow(facts));
                const auto next = slice.next ? slice.next : after;
                done(std::move(items), next ? std::optional{std::to_string(*next)} : std::nullopt);
            });
    });
}

/// Copies the flow that the call names, and then lets `act` work on it, on its loop. Answers 404 if there is none.
void with_flow(const Workers& workers, const Call& call, void (*act)(proxy::Node&, std::uint64_t),
               const std::function<Response(const FlowFacts&)>& respond) {
    const auto answer = [reply = call.reply, respond](const std::optional<FlowFacts>& facts) {
        reply->send(facts ? respond(*facts) : problem(404, "no such flow; it may have closed"));
    };
    const auto id = parse_number<std::uint64_t>(call.subject);
    if (!id || worker_of(*id) >= workers.size()) return answer({});
    proxy::Node* worker = workers[worker_of(*id)];
    const auto visit = [worker, id = *id, act]() -> std::optional<FlowFacts> {
        const auto found = worker->flows().all().find(id);
        if (found == worker->flows().all().end()) return {};
        auto facts = facts_of(found->second, worker->now());
        if (act != nullptr) act(*worker, id);
        return facts;
    };
    ask(worker->mailbox(), call.reply, visit, answer);
}

void show_flow(const Workers& workers, const Call& call) {
    with_flow(workers, call, nullptr, [](const FlowFacts& facts) { return json_response(describe_flow(facts)); });
}

void close_flow(const Workers& workers, Log* log, const Call& call) {
    const auto close = [](proxy::Node& worker, std::uint64_t id) {
        worker.flows().close(id, CloseReason::operator_request);
    };
    with_flow(workers, call, close, [log, client = call.peer](const FlowFacts& facts) {
        log->info("flow closed over HTTP", {{"client", client}, {"peer", facts.flow.remote.to_string()}});
        return Response{.status = 204};
    });
}

}  // namespace

void add_flow_routes(Api& api, const std::vector<proxy::Node*>& workers, Log& log) {
    api.add("GET", "/v1/flows", Access::read, listing(std::bind_front(list_flows, workers)));
    api.add("GET", "/v1/flows/{id}", Access::read, std::bind_front(show_flow, workers));
    api.add("DELETE", "/v1/flows/{id}", Access::guarded, std::bind_front(close_flow, workers, &log));
}

}  // namespace holdfast::http
