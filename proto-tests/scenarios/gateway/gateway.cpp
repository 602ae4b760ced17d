#include "proto-tests/scenarios/gateway/gateway.hpp"

#include "registrar/registrar.hpp"

namespace holdfast::test::sim {

Gateway::Gateway() {
    registrar.users =
        "username,password,aliases,may_register\n"
        "bob,pw-bob,robert +1-555-0100 0100,\n"
        "carol,pw-carol,,bob\n"
        "dave,pw-dave,,\n";
    registrar.routes = {{.user_prefix = "+", .trunk = "pstn"}, {.user_prefix = "0", .trunk = "pstn"}};
    use_trunk();
}

trunk::Settings& Gateway::use_trunk(Transport transport) {
    registrar.trunks = {{.name = "pstn",
                         .registrar = "sip:provider.example;transport=" + std::string{to_string(transport)},
                         .aor = "sip:account@provider.example",
                         .username = "login",
                         .password = "secret",
                         .deliver_to = "sip:carol@example.com"}};
    return registrar.trunks.front();
}

trunk::Status Gateway::trunk_status() { return registrar.logic().trunks().at(0); }

Phone& Gateway::next_flow(Duration timeout) {
    Phone& flow = provider.accept(timeout);
    flow.patience = 1h;
    return flow;
}

Message Gateway::grant(Phone& flow, const Headers& headers, const std::string& contact_params) {
    Message request = flow.expect("REGISTER");
    flow.reply(request, 200, overridden({{"Contact", request.header("Contact") + contact_params}}, headers));
    return request;
}

Phone& Gateway::register_trunk(const Headers& headers) {
    Phone& flow = next_flow();
    grant(flow, headers);
    settle();
    flow.patience = 3min;
    return flow;
}

Message Gateway::dial(Phone& user, const std::string& uri, const Headers& headers) {
    const Message invite = user.send(user.compose_invite(uri, headers));
    return user.send(user.authorized(invite, user.response_to(invite)));
}

}  // namespace holdfast::test::sim
