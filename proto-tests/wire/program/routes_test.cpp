#include <string>
#include <utility>
#include <vector>

#include "proto-tests/wire/program/operator.hpp"

namespace holdfast::test {
namespace {

class RoutingTables : public Operator {
protected:
    Finished check(const std::string& text) {
        return run(new_registrar({.flags = {"--config", folder().write("r.toml", text), "--check"}}).command());
    }

    /// Seven lines.
    static std::string trunk(const std::string& registrar = "sip:sbc.provider.example",
                             const std::string& deliver_to = "sip:bob@example.com") {
        return "[[trunk]]\nname = 'provider'\nregistrar = '" + registrar + "'\naor = 'sip:100@provider.example'\n" +
               "username = '100'\npassword = 'hunter2'\ndeliver-to = '" + deliver_to + "'\n";
    }

    static std::string open_route(const std::string& action) { return "[[route]]\nauthenticate = false\n" + action; }
};

TEST_F(RoutingTables, FaultsNameTheirLine) {
    const std::vector<std::pair<std::string, std::string>> cases = {
        {"\n[[route]]\nmethod = 'INVITE'", "r.toml:2: a route needs exactly one of"},
        {"[[route]]\ntarget = 'sip:a.example'\nredirect = 'sip:b.example'", "r.toml:1: a route needs exactly one of"},
        {"[[route]]\nuser_prefix = '9'", R"(r.toml:2: unknown setting "user_prefix"; did you mean "user-prefix"?)"},
        {"[[route]]\nuser-prefix = +1", "r.toml:2: user-prefix: expected text"},
        {"[[route]]\nflow-timer = 30", "r.toml:2: flow-timer: here it is part of a [[route]]"},
        {"[[route]]\nmethod = 'INVITE, BYE'", "r.toml:2: method: bad value"},
        {"[[route]]\nmethod = 'register'\ntarget = 'sip:a.example'", "r.toml:2: method: a REGISTER can only be"},
        {"[[route]]\ntarget = 'pbx.example'", "r.toml:2: target: bad value"},
        {"[[route]]\ntarget = 'sip:a.example;transport=ws'", "r.toml:2: target: bad value"},
        {"[[route]]\nredirect = \"sip:a.example>\\r\\nVia: x\"", "r.toml:2: redirect: bad value"},
        {trunk() + "[[route]]\ntrunk = 'provder'", R"(r.toml:9: trunk: no [[trunk]] has the name "provder"; did you)"},
        {"[[trunk]]\nname = 'p'", "r.toml:1: this trunk lacks deliver-to"},
        {trunk() + "password-file = 'x'", "r.toml:1: a trunk needs exactly one of password and password-file"},
        {trunk() + "addresses = ['provider.example']", "r.toml:8: addresses: bad value"},
        {trunk() + trunk(), "r.toml:9: name: an earlier trunk"},
        {trunk("sip:a.example", "sip:bob@b.example"), "r.toml:7: deliver-to: b.example is not a served domain"},
        {trunk("sip:a.example", "sip:example.com"), "r.toml:7: deliver-to: bad value"},
    };
    for (const auto& [text, fault] : cases) {
        const Finished checked = check(text);
        EXPECT_EQ(checked.exit_code, 2) << text;
        EXPECT_THAT(checked.err, AllOf(HasSubstr(fault), Not(HasSubstr("hunter2"))));
    }
}

TEST_F(RoutingTables, NoUnauthenticatedRouteLeadsToATrunk) {
    for (const std::string& text : {
             trunk() + open_route("trunk = 'provider'"),
             open_route("trunk = 'provider'\n") + trunk(),
             trunk() + open_route("target = 'sips:SBC.provider.example.:5999'"),
             trunk() + open_route("target = 'sip:provider.example'"),
             trunk() + open_route("target = 'sip:pbx.example;maddr=sbc.provider.example'"),
             trunk("sip:192.0.2.1") + open_route("target = 'tcp://[::ffff:192.0.2.1]:5080'"),
             trunk("sip:127.0.0.1") + open_route("target = 'sip:127.0.0.1:5060;transport=tcp'"),
             trunk() + "addresses = '192.0.2.0/24'\n" + open_route("target = 'sip:192.0.2.7'"),
         }) {
        const Finished checked = check(text);
        EXPECT_EQ(checked.exit_code, 2) << text;
        EXPECT_THAT(checked.err, HasSubstr(R"(anybody could call through the trunk "provider")"));
    }
}

TEST_F(RoutingTables, OtherRoutesAreGood) {
    for (const std::string& text : {
             trunk() + "retry-seconds = 5\n[[route]]\nuser-prefix = '+'\ntrunk = 'provider'",
             trunk() + open_route("target = 'sip:pbx.example'"),
             trunk("sip:127.0.0.1:5060") + open_route("target = 'sip:127.0.0.1:5062'"),
             open_route("method = 'REGISTER'\nredirect = 'sip:other.example'"),
         }) {
        const Finished checked = check(text);
        EXPECT_EQ(checked.exit_code, 0) << text;
        EXPECT_EQ(checked.err, "");
    }
}

TEST_F(RoutingTables, DeliveryToAnUnknownUserIsWarnedOf) {
    const Finished checked = check(trunk("sip:a.example", "sip:bbo@example.com"));
    EXPECT_EQ(checked.exit_code, 0);
    EXPECT_THAT(checked.err, HasSubstr("r.toml:7: deliver-to: there is no user bbo@example.com"));
}

TEST_F(RoutingTables, RegistrarWithoutAUdpListenerStillSendsUdp) {
    FarEnd pbx(Transport::udp);
    const std::string route = "[[route]]\nuser-prefix = '9'\ntarget = 'sip:" + pbx.endpoint().to_string() + "'";
    Phone& alice =
        registered("alice", start_registrar({.flags = {"--config", folder().write("r.toml", route)}}).connect());

    const Message invite = alice.invite("sip:900@example.com");

    EXPECT_THAT(answer_call(alice, invite, phone("pbx@pbx.example", pbx.accept())).hang_up(alice), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test
