#include "proto-tests/fuzz/node/stage.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "edge/settings.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"
#include "registrar/settings.hpp"

namespace holdfast::fuzz {
namespace {

constexpr std::size_t max_steps = 40;
/// Well within Carol's registration.
constexpr Duration longest_script = 8min;
constexpr Duration longest_sleep = 8s;

}  // namespace

Stage::Stage() {
    configure();
    cast({.name = "alice", .user = "alice", .first_hop = &edge_, .reg_id = 1});
    cast({.name = "alice2", .user = "alice", .first_hop = &registrar_, .transport = Transport::tls, .reg_id = 2});
    cast({.name = "bob", .user = "bob", .first_hop = &edge_, .transport = Transport::udp, .reg_id = 1});
    cast({.name = "bob2", .user = "bob", .first_hop = &edge_, .transport = Transport::wss, .reg_id = 2});
    cast({.name = "dave", .user = "dave", .first_hop = &registrar_, .transport = Transport::udp});
    cast({.name = "eve", .user = "eve", .domain = "e.example", .first_hop = &edge_});
    cast(
        {.name = "mallory", .user = "m", .domain = "e.example", .first_hop = &registrar_, .transport = Transport::udp});
    cast({.name = "far", .user = "erin", .domain = "far.example", .first_hop = &registrar_, .host = "far.example"});
    far_.on_flow = [this](test::Phone& phone) { actor_named("far")->adopt(sim::flow_of(phone)); };

    carol_.on_message = [this](const test::Message& message) {
        if (message.method() == "INVITE") last_call_to_carol_ = message.header("Call-ID");
        if (message.is_request() && message.method() != "ACK") carol_.play(Step::parse("carol reply 200"));
    };
    world_.scheduler.boot();
    do {
        carol_.play(Step::parse("carol REGISTER"));
        world_.scheduler.settle();
    } while (carol_.is_challenged());
    carols_bindings_ = store_.find("carol@example.com");
    secrets_["$path"] = carols_bindings_.at(0).path;
    start_ = world_.scheduler.now();
}

void Stage::configure() {
    edge_.workers = 2;
    edge_.settings().survival.allows_udp = true;
    for (sim::Node* node : world_.nodes) node->node_settings().flow.max_message_size = max_message_size;
    registrar_.settings().location.max_contacts = 4;
    // At their usual size, filling these tables would take longer than the script.
    auth::Settings& auth = registrar_.settings().auth;
    auth.max_nonces = auth.guesses.max_records = auth.guesses.max_known_flows = 1024;
    registrar_.users =
        "username,password,aliases,may_register\n"
        "alice,pw-alice,,\nbob,pw-bob,robert +1-555-0100,\ncarol,pw-carol,,\ndave,pw-dave,,bob\n";

    world_.dns.add("inside.example", *Ip::parse("10.0.0.5"));
    world_.dns.add("edge.example", edge_.ip());
    world_.dns.add("registrar.example", registrar_.ip());
    world_.dns.records["_sip._udp.srv.example"].srv = {
        {0, 0, 5060, "inside.example"}, {1, 0, 9, "far.example"}, {2, 0, 5060, "far.example"}};
}

void Stage::cast(Role role) {
    actors_.emplace_back(std::move(role)).on_message = [this](const test::Message& message) { learn_from(message); };
}

Actor* Stage::actor_named(std::string_view name) {
    const auto found = std::ranges::find_if(actors_, [&](const Actor& actor) { return actor.role().name == name; });
    return found == actors_.end() ? nullptr : &*found;
}

/// The actors conspire: what one has been sent, all may use.
void Stage::learn_from(const test::Message& message) {
    if (message.is_request()) secrets_["$via"] = message.header("Via");
    if (message.has("Record-Route")) secrets_["$route"] = message.header("Record-Route");
    if (message.status() != 200) return;
    if (const auto gruu = test::param_of(message.header("Contact"), "temp-gruu")) secrets_["$gruu"] = *gruu;
}

std::string Stage::expanded(std::string_view line) const {
    std::string text = substituted(substituted(std::string{line}, "\\r", "\r"), "\\n", "\n");
    for (const auto& [name, value] : secrets_) {
        if (text.size() <= max_message_size) text = substituted(std::move(text), name, value);
    }
    return text;
}

void Stage::play(std::string_view line) {
    const std::string text = expanded(line);
    const Step step = Step::parse(text);
    if (step.actor == "world") return play_world(step);
    Actor* actor = actor_named(step.actor);
    if (actor == nullptr) return;

    has_user_spoken_ |= actor->has_password();
    actor->play(step);
    if (step.is_hurried) return world_.scheduler.run_for(sim::Internet::latency);
    world_.scheduler.settle();
    if (!actor->is_challenged()) return;
    actor->play(step);
    world_.scheduler.settle();
}

void Stage::play_world(const Step& step) {
    const std::chrono::milliseconds time{std::min<std::size_t>(step.number(), 200'000)};
    if (step.verb == "wait" && world_.scheduler.now() + time < start_ + longest_script) pass_time(time);
    if (step.verb == "slow") store_.delay = std::min<Duration>(time, 1s);
    if (step.verb == "fault") store_.fault = store_.fault ? std::nullopt : std::optional{"the disk is full"};
    if (step.verb == "outage") {
        has_had_outage_ = true;
        registrar_.is_running() ? registrar_.crash() : registrar_.start();
        world_.scheduler.run_for(300ms);
    }
    if (step.verb == "trunk" && registrar_.is_running()) {
        has_trunk_ = true;
        registrar_.routes = {{.user_prefix = "0", .trunk = "pstn"}, {.event = "dialog", .redirect = "sip:b.example"}};
        registrar_.trunks = {{.name = "pstn",
                              .registrar = concat("sip:far.example;transport=", step.argument == "udp" ? "udp" : "tcp"),
                              .aor = "sip:account@far.example",
                              .username = "account",
                              .password = "secret",
                              .deliver_to = "sip:bob@example.com"}};
        registrar_.reload();
        world_.scheduler.settle();
    }
}

/// The edge's health checks would take nearly all of a long wait's CPU time, so it sleeps through most of one.
void Stage::pass_time(Duration duration) {
    if (duration <= 3s) return world_.scheduler.run_for(duration);
    for (; duration > 0s; duration -= longest_sleep) sleep_edge(std::min(duration, longest_sleep));
}

void Stage::sleep_edge(Duration duration) {
    world_.scheduler.settle();
    edge_.freeze();
    world_.scheduler.run_for(duration);
    edge_.thaw();
    world_.scheduler.settle();
}

void fuzz_node(std::string_view input) {
    Stage stage;
    for (std::size_t step = 0; step < max_steps && !input.empty(); ++step) stage.play(take_until(input, '\n'));
    if (std::getenv("HOLDFAST_CHART") != nullptr) std::fputs(stage.chart().c_str(), stderr);
    stage.check_bystander();
    stage.check_traffic();
    stage.check_leftovers();
}

}  // namespace holdfast::fuzz
