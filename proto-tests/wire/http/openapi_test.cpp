#include <algorithm>
#include <set>
#include <string>

#include <valijson/adapters/nlohmann_json_adapter.hpp>
#include <valijson/schema.hpp>
#include <valijson/schema_parser.hpp>
#include <valijson/validator.hpp>

#include "proto-tests/wire/http/monitored.hpp"

namespace holdfast::test {
namespace {

/// Follows every reference, and turns OpenAPI's schemas into JSON Schema that allows no undescribed field.
Json expanded(const Json& part, const Json& whole) {
    if (part.contains("$ref"))
        return expanded(whole.at(Json::json_pointer(part["$ref"].get<std::string>().substr(1))), whole);
    Json result = part;
    if (!part.is_structured()) return result;
    for (Json& member : result) member = expanded(member, whole);
    if (part.contains("nullable")) result["type"] = {part["type"], "null"};
    if (part.contains("properties")) result["additionalProperties"] = false;
    return result;
}

std::string violations(const Json& value, const Json& schema_text) {
    using valijson::adapters::NlohmannJsonAdapter;
    valijson::Schema schema;
    valijson::SchemaParser().populateSchema(NlohmannJsonAdapter(schema_text), schema);
    valijson::ValidationResults results;
    valijson::Validator().validate(schema, NlohmannJsonAdapter(value), &results);
    std::string text;
    for (const auto& error : results) text += error.description + "\n";
    return text;
}

/// Makes real requests, and holds each response against the node's own description.
class OpenApi : public Monitored {
protected:
    void describe(Node& described) {
        node = &described;
        const Json whole = Json::parse(node->get("/openapi.json").body());
        EXPECT_THAT(whole["openapi"].get<std::string>(), StartsWith("3.0"));
        EXPECT_EQ(whole["info"]["version"], read(*node, "/v1/status")["version"]);
        paths = expanded(whole["paths"], whole);
    }

    /// `subject` stands for the path's parameter, or else follows the path.
    Message check(int status, const std::string& method, const std::string& path, const std::string& subject = "",
                  const std::string& body = "") {
        SCOPED_TRACE(method + " " + path + " " + subject);
        const auto open = std::min(path.find('{'), path.size());
        const auto rest = open < path.size() ? path.substr(path.find('}') + 1) : "";
        const auto target = path.substr(0, open) + subject + rest;
        std::string key = method;
        std::ranges::transform(key, key.begin(), [](char c) { return static_cast<char>(c | 0x20); });
        const Json& operation = paths.at(path).at(key);

        if (!operation.at("security").empty()) {
            const Message refusal = http_request(node->http_endpoint(), method, target);
            EXPECT_THAT(refusal, IsResponse(401));
            conforms(refusal, operation.at("responses").at("default"));
        }
        const Headers headers = operation["security"].empty() ? Headers{} : Headers{bearer(token)};
        Message response = http_request(node->http_endpoint(), method, target, headers, body);
        EXPECT_THAT(response, IsResponse(status));
        conforms(response, operation.at("responses").at(std::to_string(status)));
        if (operation.contains("requestBody")) {
            const Json& schema = operation["requestBody"]["content"]["application/json"]["schema"];
            EXPECT_EQ(violations(Json::parse(body), schema).empty(), status < 400);
        }
        if (status < 400) succeeded.insert(key + " " + path);
        return response;
    }

    static void conforms(const Message& response, const Json& described) {
        if (!described.contains("content")) {
            EXPECT_EQ(response.body(), "");
            return;
        }
        const auto type = response.header("Content-Type");
        const Json& content = described["content"].at(type.substr(0, type.find(';')));
        if (!type.ends_with("json")) return;
        EXPECT_EQ(violations(Json::parse(response.body()), content.at("schema")), "") << response.body();
    }

    /// The node has a flow. The drain comes last, since it ends the node.
    void check_shared_routes() {
        for (const auto* path : {"/", "/openapi.json", "/healthz", "/readyz", "/metrics", "/v1/status"})
            check(200, "GET", path);
        check(200, "GET", "/page/{file}", "main.js");
        check(404, "GET", "/page/{file}", "..%2Fopenapi.json");

        check(201, "POST", "/v1/traces", "", R"({"user": "bob"})");
        check(201, "POST", "/v1/traces", "", R"({"address": "127.0.0.1", "duration_s": 3600})");
        for (const auto* bad : {"{}", R"({"user": "a", "address": "::1"})", R"({"user": "a", "duration_s": 3601})",
                                R"({"user": "a", "b": 1})"}) {
            check(400, "POST", "/v1/traces", "", bad);
        }
        for (const auto* list : {"/v1/flows", "/v1/traces"}) {
            check(200, "GET", list);
            check(200, "GET", list, "?limit=1");
            check(400, "GET", list, "?limit=0");
        }
        const auto flow = listed(*node, "/v1/flows?", "id").at(0);
        for (const bool exists : {true, false}) {
            check(exists ? 200 : 404, "GET", "/v1/traces/{id}", "1");
            check(exists ? 200 : 404, "GET", "/v1/traces/{id}/pcap", "1");
            check(exists ? 204 : 404, "DELETE", "/v1/traces/{id}", "1");
            check(exists ? 200 : 404, "GET", "/v1/flows/{id}", flow);
            check(exists ? 204 : 404, "DELETE", "/v1/flows/{id}", flow);
        }
        check(204, "POST", "/v1/keys/rotate");
        check(202, "POST", "/v1/drain");
    }

    /// The description names every real route, so this leaves none out on either side.
    void expect_every_operation_checked() const {
        std::set<std::string> described;
        for (const auto& [path, item] : paths.items()) {
            for (const auto& [method, operation] : item.items()) {
                if (method != "parameters") described.insert(std::string(method).append(" ").append(path));
            }
        }
        EXPECT_EQ(succeeded, described);
    }

    Node* node = nullptr;
    Json paths;
    std::set<std::string> succeeded;
};

TEST_F(OpenApi, DescribesAnEdge) {
    describe(monitored_edge(monitored_registrar()));
    registered("bob", node->connect());

    check_shared_routes();
    expect_every_operation_checked();
}

TEST_F(OpenApi, DescribesARegistrar) {
    describe(monitored_registrar({.flags = with_trunk()}));
    phone("bob", node->connect()).register_flow({{"User-Agent", "Desk/1"}});
    Phone& plain = phone("bob", node->connect_core());  // each field that can be null is
    plain.instance.clear();
    plain.reg_id = {0};
    ASSERT_THAT(plain.register_flow(), IsResponse(200));

    for (const auto* list : {"/v1/aors", "/v1/trunks"}) {
        EXPECT_THAT(Json::parse(check(200, "GET", list).body())["items"], SizeIs(1));
        check(400, "GET", list, "?cursor=!");
    }
    check(200, "GET", "/v1/aors/{aor}", "bob@example.com");
    check(204, "DELETE", "/v1/aors/{aor}", "bob@example.com");
    check(404, "DELETE", "/v1/aors/{aor}", "bob@example.com");
    check(404, "GET", "/v1/aors/{aor}", "bob@example.com");
    check(200, "GET", "/v1/aors/{aor}/events", "bob@example.com");
    check_shared_routes();
    expect_every_operation_checked();
}

}  // namespace
}  // namespace holdfast::test
