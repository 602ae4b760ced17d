#include "common/http/documents.hpp"

#include <memory>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"
#include "common/http/embedded.hpp"
#include "common/http/json.hpp"

namespace holdfast::http {
namespace {

/// Nothing inline, nothing from elsewhere, and no way for a script to turn text into markup.
constexpr auto page_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

std::string_view content_type_of(std::string_view name) {
    if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
    if (name.ends_with(".css")) return "text/css; charset=utf-8";
    if (name.ends_with(".svg")) return "image/svg+xml";
    return "text/html; charset=utf-8";
}

Response page_file(std::string_view name) {
    const auto content = embedded::http_file(concat("page/", name));
    if (content.empty()) return problem(404, "the status page has no such file");
    return {.content_type = content_type_of(name),
            .body = std::string(content),
            .headers = {{"Content-Security-Policy", page_policy}, {"Referrer-Policy", "no-referrer"}}};
}

/// In OpenAPI an empty requirement makes the others optional.
Json security_of(Access access) {
    if (access == Access::open) return Json::array();
    return Json::parse(access == Access::read ? R"([{"token": []}, {}])" : R"([{"token": []}])");
}

/// Every real route is named in it, so a test finds one that has not been described.
Response description_of(const Api& api, std::string_view program, std::string_view version, std::string_view patch) {
    Json description = Json::parse(embedded::http_file("openapi.json"));
    description.merge_patch(Json::parse(patch));
    description["info"]["title"] = program;
    description["info"]["version"] = version;
    for (const Route& route : api.routes) {
        description["paths"][std::string(route.path)][to_lower(route.method)]["security"] = security_of(route.access);
    }
    return json_response(description);
}

}  // namespace

void add_document_routes(Api& api, std::string_view program, std::string_view version, std::string_view openapi_patch) {
    api.add("GET", "/", Access::open, [](const Call& call) { call.reply->send(page_file("index.html")); });
    api.add("GET", "/page/{file}", Access::open, [](const Call& call) { call.reply->send(page_file(call.subject)); });

    const auto description = std::make_shared<Response>();
    api.add("GET", "/openapi.json", Access::open, [description](const Call& call) { call.reply->send(*description); });
    *description = description_of(api, program, version, openapi_patch);
}

}  // namespace holdfast::http
