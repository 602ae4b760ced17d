#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {

using Json = nlohmann::json;

/// Nodes with a token, and an operator who has it.
class Monitored : public Cluster {
protected:
    static constexpr const char* token = "a-long-enough-secret-token";

    /// A loaded machine may take longer than an operator would wait.
    Arguments http_flags() const {
        return {"--http-token-file", folder().write("token", std::string(token) + "\n"), "--http-answer-timeout", "20"};
    }
    Node& monitored_registrar(NodeOptions options = {}) {
        options.flags = options.flags + http_flags();
        return start_registrar(std::move(options));
    }
    Node& monitored_edge(const Node& registrar, NodeOptions options = {}) {
        options.flags = options.flags + http_flags();
        return start_edge(registrar, std::move(options));
    }

    /// Flags for a trunk whose provider never answers.
    Arguments with_trunk() {
        return {"--config", folder().write("trunk.toml",
                                           "[[trunk]]\nname = \"carrier\"\nregistrar = \"" + provider.uri() +
                                               "\"\naor = \"sip:100@provider.example\"\nusername = \"100\"\n"
                                               "password = \"trunk-secret\"\ndeliver-to = \"sip:bob@example.com\"\n")};
    }

    static Message ask(const Node& node, const std::string& method, const std::string& target,
                       std::string_view body = {}) {
        return http_request(node.http_endpoint(), method, target, {bearer(token)}, body);
    }

    /// Throws unless GET brings 200.
    static Json read(const Node& node, const std::string& target) {
        const Message response = ask(node, "GET", target);
        if (response.status() != 200) throw std::runtime_error("GET " + target + ":\n" + response.text());
        return Json::parse(response.body());
    }

    /// One field of each item on every page. `target` has a query.
    static std::vector<std::string> listed(const Node& node, const std::string& target, const std::string& field) {
        std::vector<std::string> values;
        for (Json next = ""; !next.is_null();) {
            const Json page = read(node, target + "&cursor=" + next.get<std::string>());
            for (const Json& item : page.at("items")) values.push_back(item.at(field));
            next = page.at("next");
        }
        return values;
    }

    static std::string address_of(Phone& phone) {
        return dynamic_cast<SocketLink&>(phone.link()).socket().local().to_string();
    }

    FarEnd provider{Transport::tcp};
};

}  // namespace holdfast::test
