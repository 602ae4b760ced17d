#include "registrar/rest/aors.hpp"

#include <functional>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"
#include "common/http/aor.hpp"
#include "common/http/ask.hpp"
#include "common/http/paging.hpp"
#include "common/sip/values.hpp"
#include "registrar/registrar.hpp"

namespace holdfast::registrar::rest {
namespace {

using http::Json;

std::string_view bare_uri(std::string_view value) {
    const auto address = sip::NameAddr::parse(value);
    return address ? address->uri.text : value;
}

/// A flow is known by the top Path value, so its host is the node that holds the flow.
std::string edge_of(std::string_view path) {
    const auto top = sip::top_uri(path);
    return top ? sip::host_port(top->host, top->port) : "";
}

Json describe_binding(const location::Binding& binding, Instant now) {
    Json path = Json::array();
    for (std::string_view rest = binding.path; !rest.empty();) path.push_back(bare_uri(sip::take_value(rest)));
    return {{"contact", bare_uri(binding.contact)},
            {"instance_id", http::text_or_null(binding.instance_id)},
            {"reg_id", binding.reg_id != 0 ? Json(binding.reg_id) : Json()},
            {"q", binding.q / 1000.0},
            {"expires_s", whole_seconds(binding.expires_at - now)},
            {"age_s", (now - binding.registered_at) / 1s},
            {"path", std::move(path)},
            {"edge", http::text_or_null(edge_of(binding.path))},
            {"source", http::text_or_null(binding.source)},
            {"user_agent", http::text_or_null(binding.user_agent)}};
}

Json describe_aor(std::string_view aor, const location::Bindings& bindings, Instant now) {
    Json all = Json::array();
    for (const auto& binding : bindings) all.push_back(describe_binding(binding, now));
    return {{"aor", aor}, {"bindings", std::move(all)}};
}

http::Response store_problem(std::string_view cause) { return http::problem(503, concat("the store failed: ", cause)); }

http::Response no_bindings(std::string_view aor) {
    return http::problem(404, concat(aor, " has no bindings; its /events may say why"));
}

/// The AOR that a path names, also by an alias. Only for the registrar's loop.
std::string aor_named(const Registrar& registrar, std::string_view subject) {
    const auto typed = http::canonical_aor(subject);
    return registrar.owner_of(typed).value_or(typed);
}

void list_slice(Registrar* registrar, const http::Reply& reply, const http::ListQuery& query,
                const http::OnSlice& done) {
    const auto respond = [reply, done](const Result<location::Page, location::ListError>& page, Instant now) {
        if (!page) {
            const bool is_cursor_bad = page.error() == location::ListError::bad_cursor;
            return reply->send(is_cursor_bad ? http::bad_cursor() : store_problem("/v1/status says why"));
        }
        Json items = Json::array();
        for (const auto& [aor, bindings] : page->items) items.push_back(describe_aor(aor, bindings, now));
        done(std::move(items), page->next);
    };
    registrar->mailbox().post([=] {
        registrar->store().list({query.cursor, query.limit, query.search}, [=](auto page) {
            reply->post([respond, page = std::move(page), now = registrar->now()] { respond(page, now); });
        });
    });
}

void list_aors(Registrar* registrar, const http::Call& call, const http::ListQuery& query) {
    http::gather_page(call, query, std::bind_front(list_slice, registrar, call.reply));
}

void show_aor(Registrar* registrar, const http::Call& call) {
    registrar->mailbox().post([registrar, subject = call.subject, reply = call.reply] {
        const auto aor = aor_named(*registrar, subject);
        registrar->store().find(aor, [=](Result<location::Bindings> found) {
            reply->post([aor, reply, found = std::move(found), now = registrar->now()] {
                if (!found) return reply->send(store_problem(found.error().message));
                reply->send(found->empty() ? no_bindings(aor) : http::json_response(describe_aor(aor, *found, now)));
            });
        });
    });
}

void remove_aor(Registrar* registrar, Log* log, const http::Call& call) {
    registrar->mailbox().post([registrar, log, subject = call.subject, client = call.peer, reply = call.reply] {
        const auto aor = aor_named(*registrar, subject);
        registrar->remove_bindings(aor, [=](const Result<std::size_t>& removed) {
            if (!removed) return reply->send(store_problem(removed.error().message));
            if (*removed == 0) return reply->send(no_bindings(aor));
            log->info("bindings removed over HTTP", {{"client", client}, {"aor", aor}});
            reply->send({.status = 204});
        });
    });
}

void list_events(Registrar* registrar, const http::Call& call, const http::ListQuery& query) {
    const auto copy = [registrar, subject = call.subject] {
        return registrar->history().events_of(aor_named(*registrar, subject));
    };
    http::ask(registrar->mailbox(), call.reply, copy,
              [reply = call.reply, query](const std::vector<location::Event>& events) {
                  http::SmallList list;
                  for (const location::Event& event : events) {
                      list.add(~event.serial, {{"time", http::format_time(event.time)},  // the newest comes first
                                               {"kind", to_string(event.kind)},
                                               {"detail", event.detail},
                                               {"count", event.count}});
                  }
                  reply->send(list.page(query));
              });
}

}  // namespace

void add_aor_routes(http::Api& api, Registrar& registrar, Log& log) {
    using http::Access;
    api.add("GET", "/v1/aors", Access::read, http::listing(std::bind_front(list_aors, &registrar)));
    api.add("GET", "/v1/aors/{aor}", Access::read, std::bind_front(show_aor, &registrar));
    api.add("DELETE", "/v1/aors/{aor}", Access::guarded, std::bind_front(remove_aor, &registrar, &log));
    api.add("GET", "/v1/aors/{aor}/events", Access::read, http::listing(std::bind_front(list_events, &registrar)));
}

}  // namespace holdfast::registrar::rest
