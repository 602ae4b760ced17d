#include <string>
#include <vector>

#include "proto-tests/wire/http/monitored.hpp"
#include "proto-tests/wire/redis/redis_server.hpp"

namespace holdfast::test {
namespace {

using testing::UnorderedElementsAreArray;

class Rest : public Monitored {};

TEST_F(Rest, ShowsADeviceWithItsFlowsAndEdges) {
    Node& registrar = monitored_registrar();
    Node& ep1 = monitored_edge(registrar, {.transports = {Transport::tls}});
    Node& ep2 = monitored_edge(registrar);
    Phone& bob = phone("bob", ep1.connect(Transport::tls));
    const auto accepted =
        bob.register_flow({{"Contact", bob.contact() + ";q=0.5"}, {"User-Agent", "Desk/1"}, {"Expires", "600"}});
    registered(bob, ep2.connect(), RegId{2});

    const Json status = read(registrar, "/v1/status");
    EXPECT_EQ(status["aors"], 1);
    EXPECT_EQ(status["bindings"], 2);
    EXPECT_EQ(status["store"], "sqlite");

    const Json bindings = read(registrar, "/v1/aors/bob@example.com")["bindings"];
    ASSERT_EQ(bindings.size(), 2);
    EXPECT_EQ(bindings[0]["edge"], ep2.core_endpoint().to_string());
    Json first = bindings[1];
    EXPECT_THAT(first["expires_s"].get<int>() + first["age_s"].get<int>(), AnyOf(600, 601));
    EXPECT_THAT(first["source"].get<std::string>(), HasSubstr(address_of(bob)));
    for (const auto* checked : {"expires_s", "age_s", "source"}) first.erase(checked);
    EXPECT_EQ(first, Json({{"contact", bob.contact_uri},
                           {"instance_id", bob.instance},
                           {"reg_id", 1},
                           {"q", 0.5},
                           {"path", Json::array({uri_of(accepted.header("Path"))})},
                           {"edge", ep1.core_endpoint().to_string()},
                           {"user_agent", "Desk/1"}}));

    const Json flow = read(ep1, "/v1/flows")["items"].at(0);
    EXPECT_EQ(flow["transport"], "tls");
    EXPECT_EQ(flow["remote"], address_of(bob));
    EXPECT_EQ(flow["local"], ep1.endpoint(Transport::tls).to_string());
    EXPECT_EQ(flow["aors"], Json::array({"bob@example.com"}));
    EXPECT_THAT(read(registrar, "/v1/flows")["items"], IsEmpty()) << "core links are no flows";
}

TEST_F(Rest, FindsAnAorHoweverItIsSpelledAndWhateverItsBytes) {
    Node& registrar = monitored_registrar({.flags = {"--no-auth"}});
    phone("a%2Fb%FF@example.com", registrar.connect()).register_flow({{"User-Agent", "caf\xe9"}});

    for (const std::string aor : {"a%2Fb%FF@example.com", "sip:a%2fb%ff%40EXAMPLE.com"}) {
        const Json user = read(registrar, "/v1/aors/" + aor);
        EXPECT_EQ(user["aor"], "a/b\uFFFD@example.com");
        EXPECT_EQ(user["bindings"][0]["user_agent"], "caf\uFFFD");
    }
    EXPECT_THAT(listed(registrar, "/v1/aors?q=%FF", "aor"), SizeIs(1));
    EXPECT_THAT(ask(registrar, "GET", "/v1/aors/A%2Fb%FF@example.com"), IsResponse(404));
}

TEST_F(Rest, PagesAndSearchesTheFlowsOfEveryWorker) {
    Node& edge = monitored_edge(monitored_registrar(),
                                {.flags = {"--threads", "3"}, .transports = {Transport::tcp, Transport::udp}});
    std::vector<std::string> remotes{address_of(registered("bob", edge.connect(Transport::udp))),
                                     address_of(registered("carol", edge.connect()))};
    while (remotes.size() < 30) {
        Phone& visitor = phone("dave", edge.connect());
        ASSERT_TRUE(visitor.ping());
        remotes.push_back(address_of(visitor));
    }

    EXPECT_EQ(read(edge, "/v1/status")["flows"], 30);
    EXPECT_THAT(listed(edge, "/v1/flows?limit=7", "remote"), UnorderedElementsAreArray(remotes));
    EXPECT_THAT(listed(edge, "/v1/flows?q=udp", "remote"), ElementsAre(remotes[0]));
    EXPECT_THAT(listed(edge, "/v1/flows?q=CAROL@", "remote"), ElementsAre(remotes[1]));
    EXPECT_THAT(listed(edge, "/v1/flows?q=" + remotes[9], "remote"), Contains(remotes[9]));
    EXPECT_THAT(listed(edge, "/v1/flows?q=nobody", "remote"), IsEmpty());
    EXPECT_THAT(ask(edge, "GET", "/v1/flows?cursor=OTk5OTk5OTk5OTk5OTk5OTk5"), IsResponse(400));
}

TEST_F(Rest, PagesAndSearchesAorsOnEveryStore) {
    const RedisServer redis;
    for (const std::string& store : {std::string("memory"), std::string("sqlite"), redis.url()}) {
        SCOPED_TRACE(store);
        Node& registrar = monitored_registrar({.flags = {"--no-auth", "--store", store}});
        Phone& pbx = phone("pbx@example.com", registrar.connect());
        std::vector<std::string> aors;
        while (aors.size() < 60) {
            aors.push_back("User" + std::to_string(aors.size()) + "@example.com");
            pbx.aor = "sip:" + aors.back();
            ASSERT_THAT(pbx.register_flow(), IsResponse(200));
        }

        EXPECT_THAT(listed(registrar, "/v1/aors?limit=7", "aor"), UnorderedElementsAreArray(aors));
        EXPECT_LE(read(registrar, "/v1/aors?limit=7")["items"].size(), 7);
        EXPECT_THAT(listed(registrar, "/v1/aors?q=uSER42@", "aor"), ElementsAre(aors[42]));
        EXPECT_THAT(listed(registrar, "/v1/aors?q=*", "aor"), IsEmpty());
        EXPECT_THAT(ask(registrar, "GET", "/v1/aors?cursor=bm9uc2Vuc2U"), IsResponse(400));
    }
}

TEST_F(Rest, ClosingAFlowEndsItsBindingAndNoOther) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar);
    Phone& bob = registered("bob", edge.connect());
    Phone& carol = registered("carol", edge.connect());
    const auto target = "/v1/flows/" + listed(edge, "/v1/flows?q=bob", "id").at(0);

    EXPECT_THAT(ask(edge, "DELETE", target), IsResponse(204));
    EXPECT_TRUE(bob.is_closed_within(generous));
    EXPECT_TRUE(eventually([&] { return ask(registrar, "GET", "/v1/aors/bob@example.com").status() == 404; }));
    EXPECT_THAT(carol.fetch_bindings(), SizeIs(1));
    for (const auto& gone : {target, std::string("/v1/flows/x"), std::string("/v1/flows/18446744073709551615")}) {
        EXPECT_THAT(ask(edge, "DELETE", gone), IsResponse(404));
    }
}

TEST_F(Rest, DeletingAnAorRemovesItsBindings) {
    Node& registrar = monitored_registrar();
    Phone& bob = registered("bob", registrar.connect());

    EXPECT_THAT(ask(registrar, "DELETE", "/v1/aors/bob@example.com"),
                AllOf(IsResponse(204), Not(HasHeader("Content-Length"))));
    EXPECT_THAT(bob.fetch_bindings(), IsEmpty());
    EXPECT_THAT(listed(registrar, "/v1/aors/bob@example.com/events?", "kind"), ElementsAre("evicted", "registered"));
    EXPECT_THAT(ask(registrar, "DELETE", "/v1/aors/bob@example.com"), IsResponse(404));
}

TEST_F(Rest, AnAliasLeadsToItsUser) {
    const auto users = folder().write("aliases.csv", "username,password,aliases\nbob,pw-bob,robert +15550100\n");
    Node& registrar = monitored_registrar({.flags = {"--users", users}});
    registered("bob", registrar.connect());

    EXPECT_EQ(read(registrar, "/v1/aors/+15550100@example.com")["aor"], "bob@example.com");
    EXPECT_THAT(listed(registrar, "/v1/aors/robert@example.com/events?", "kind"), ElementsAre("registered"));
}

TEST_F(Rest, WithoutATokenNothingChanges) {
    Node& registrar = start_registrar();
    Phone& bob = registered("bob", registrar.connect());
    const std::pair<std::string, std::string> changes[] = {
        {"DELETE", "/v1/aors/bob@example.com"},
        {"DELETE", "/v1/flows/" + registrar.field("/v1/flows", "/items/0/id")},
        {"POST", "/v1/drain"},
        {"POST", "/v1/keys/rotate"},
        {"POST", "/v1/traces"},
        {"GET", "/v1/traces"},
    };
    for (const auto& [method, target] : changes) EXPECT_THAT(ask(registrar, method, target), IsResponse(403)) << target;
    EXPECT_THAT(registrar.get("/v1/aors", {{"Host", "rebound.example"}}), IsResponse(403));
    EXPECT_THAT(bob.fetch_bindings(), SizeIs(1));
    EXPECT_TRUE(registrar.is_ready());
}

TEST_F(Rest, DrainIsAnsweredAndAskingTwiceDoesNotCutItShort) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar, {.flags = {"--drain-seconds", "600"}});
    Phone& alice = registered("alice", edge.connect());
    Call call = place_call(alice, registered("bob", edge.connect()));

    EXPECT_THAT(ask(edge, "POST", "/v1/drain"), IsResponse(202));
    EXPECT_TRUE(eventually([&] { return !edge.is_ready(); }));
    EXPECT_THAT(ask(edge, "POST", "/v1/drain"), IsResponse(202));
    EXPECT_THAT(edge.get("/readyz").body(), HasSubstr("draining"));
    EXPECT_EQ(read(edge, "/v1/status")["draining"], true);
    EXPECT_EQ(read(edge, "/v1/flows")["items"][0]["in_call"], true);
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));

    Node& empty = monitored_edge(registrar);
    EXPECT_THAT(ask(empty, "POST", "/v1/drain"), IsResponse(202));
    EXPECT_EQ(empty.process().wait(), 0);
}

TEST_F(Rest, RotatingKeysFailsNoFlowAndNoCall) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar, {.transports = {Transport::tcp, Transport::udp}});
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect(Transport::udp));
    const auto path = [&] { return bob.register_flow().header("Path"); };
    const auto old_path = path();
    Call call = place_call(alice, bob);

    for (const Node* node : {&edge, &registrar}) EXPECT_THAT(ask(*node, "POST", "/v1/keys/rotate"), IsResponse(204));

    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
    EXPECT_NE(path(), old_path);
}

TEST_F(Rest, AnEdgeWithoutARegistrarLivesButIsNotReady) {
    Node& registrar = monitored_registrar();
    Node& edge = monitored_edge(registrar);
    EXPECT_EQ(read(edge, "/v1/status")["registrars"], Json::array({{{"url", registrar.core_url()}, {"up", true}}}));

    registrar.kill();

    EXPECT_TRUE(eventually([&] { return read(edge, "/v1/status")["surviving"] == true; }));
    EXPECT_EQ(read(edge, "/v1/status")["registrars"][0]["up"], false);
    EXPECT_THAT(edge.get("/readyz"), IsResponse(503));
    EXPECT_THAT(edge.get("/healthz"), IsResponse(200));
}

TEST_F(Rest, ALostStoreGives503AndStatusSaysWhy) {
    RedisServer redis;
    Node& registrar = monitored_registrar({.flags = {"--store", redis.url()}});
    redis.kill();

    EXPECT_TRUE(eventually([&] { return !registrar.is_ready(); }));
    EXPECT_TRUE(read(registrar, "/v1/status")["store_fault"].is_string());
    EXPECT_THAT(ask(registrar, "GET", "/v1/aors"), IsResponse(503));
    for (const auto* method : {"GET", "DELETE"}) {
        EXPECT_THAT(ask(registrar, method, "/v1/aors/bob@example.com"),
                    AllOf(IsResponse(503), HasHeader("Retry-After")));
    }
}

TEST_F(Rest, ShowsATrunksStateButNotItsPassword) {
    Node& registrar = monitored_registrar({.flags = with_trunk()});
    Phone& carrier = phone("carrier@provider.example", provider.accept());
    const auto request = carrier.expect("REGISTER");
    EXPECT_THAT(listed(registrar, "/v1/trunks?q=CARR", "state"), ElementsAre("trying"));

    carrier.reply(request, 403);

    EXPECT_TRUE(eventually([&] { return read(registrar, "/v1/trunks")["items"][0]["state"] == "failed"; }));
    const Json trunk = read(registrar, "/v1/trunks")["items"][0];
    EXPECT_THAT(trunk["last_response"].get<std::string>(), HasSubstr("403"));
    EXPECT_GT(trunk["next_attempt_s"].get<int>(), 0);
    EXPECT_THAT(trunk.dump(), Not(HasSubstr("trunk-secret")));
}

}  // namespace
}  // namespace holdfast::test
