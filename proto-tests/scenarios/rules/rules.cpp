#include "proto-tests/scenarios/rules/rules.hpp"

#include <algorithm>
#include <stdexcept>

#include "registrar/registrar.hpp"

namespace holdfast::test::sim {

Phone& Rules::connect(const std::string& user, Node& node, Transport transport, Side side) {
    return phones_.emplace_back(user, node.connect(transport, side));
}

Phone& Rules::registered(const std::string& user, Node& node, Transport transport, const Headers& headers) {
    Phone& phone = connect(user, node, transport);
    const Message response = phone.register_flow(headers);
    if (response.status() != 200) throw std::runtime_error(user + " could not register:\n" + response.text());
    return phone;
}

Phone& Rules::core_peer(Node& node, const std::string& user) { return connect(user, node, Transport::tcp, Side::core); }

std::vector<std::string> Rules::events_of(const std::string& user) {
    std::vector<std::string> events;
    for (const location::Event& event : registrar.logic().history().events_of(user + "@" + home_domain)) {
        events.push_back(std::string{to_string(event.kind)} + ": " + event.detail);
    }
    return events;
}

bool Rules::was_approached(const Host& host) {
    return std::ranges::any_of(wire.dials(), [&](const Dial& dial) { return dial.flow.remote.ip == host.ip(); }) ||
           std::ranges::any_of(wire.packets(), [&](const Packet& packet) { return packet.to.ip == host.ip(); });
}

Message ask(Phone& phone, const Message& request) { return phone.response_to(phone.send(request)); }

Message deliver(Phone& from, const std::string& uri, Phone& to, const Headers& headers) {
    const Message sent = from.start(from.compose("MESSAGE", uri, headers, "hello"));
    Message received = to.expect("MESSAGE");
    to.reply(received, 200);
    EXPECT_THAT(from.response_to(sent), IsResponse(200));
    return received;
}

Headers through_proxy(const std::string& path, const Headers& more) {
    return overridden({{"Via", "SIP/2.0/TCP proxy.example:5080;branch=z9hG4bKproxy"},
                       {"Via", "SIP/2.0/TCP 10.0.0.7;branch=z9hG4bKphone"},
                       {"Path", path}},
                      more);
}

std::string tampered(std::string value) {
    char& character = value[value.find('@') - 4];
    character = character == 'A' ? 'B' : 'A';
    return value;
}

}  // namespace holdfast::test::sim
