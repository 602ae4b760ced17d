#include "registrar/routing/dialog_token.hpp"

#include <gtest/gtest.h>

namespace holdfast::routing {
namespace {

/// A later release may know more transports, and registrars on one store share their keys during an upgrade.
TEST(DialogToken, DoesNotOpenWithATransportThatWeDoNotKnow) {
    const Domains domains{{"example.com"}, std::nullopt};
    DialogTokens tokens{{.current = std::string(32, 'k')}, domains};
    const auto bye = sip::Message::parse(
        "BYE sip:a@a.example SIP/2.0\r\nVia: SIP/2.0/TCP b.example\r\nCall-ID: 1\r\nCSeq: 1 BYE\r\n"
        "From: <sip:b@b.example>;tag=b\r\nTo: <sip:a@a.example>;tag=a\r\n\r\n");
    const auto opens = [&](Transport to_other_end, Transport to_own_end) {
        const auto end_over = [](Transport transport) {
            return DialogEnd{.ways = {proxy::Hop{{.host = "a.example", .transport = transport}}}};
        };
        const DialogGrant grant{.other_end = end_over(to_other_end), .own_end = end_over(to_own_end)};
        const std::string token = tokens.mint(Party::callee, grant, tokens.scope_of(*bye, Party::callee));
        return tokens.open(flow::Token::parse(token).value(), *bye).has_value();
    };

    EXPECT_TRUE(opens(Transport::udp, Transport::wss));
    EXPECT_FALSE(opens(Transport::count, Transport::tcp));
    EXPECT_FALSE(opens(Transport::tcp, Transport::count));
}

}  // namespace
}  // namespace holdfast::routing
