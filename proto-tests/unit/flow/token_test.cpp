#include "common/flow/token.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "common/base/encoding.hpp"
#include "proto-tests/unit/flow/counting_random.hpp"
#include "proto-tests/unit/property.hpp"

namespace holdfast::flow {
namespace {

template <typename T>
T any_below(T limit) {
    return *rc::gen::resize(100, rc::gen::inRange<T>(0, limit));
}

Address any_address() {
    std::string ip(any_below(2) == 0 ? 4 : 16, '\0');
    for (char& byte : ip) byte = static_cast<char>(any_below(256));
    return {*Ip::from_bytes(ip), static_cast<std::uint16_t>(any_below(65536))};
}

Flow any_connection() { return {.connection = connection_id(any_below(max_workers), 1 + any_below(1UL << 39U))}; }
Flow any_udp_flow() { return {.local = any_address(), .remote = any_address()}; }
Flow any_flow() { return any_below(2) == 0 ? any_connection() : any_udp_flow(); }

bool leads_to(FlowTokens& tokens, const std::string& text, const Flow& flow) {
    const auto token = Token::parse(text);
    if (!token || !token->is_flow_token()) return false;
    const auto found = tokens.verify(*token);
    return found && *found == flow;
}

std::optional<TokenFault> fault_in(FlowTokens& tokens, const std::string& text) {
    const auto found = tokens.verify(Token::parse(text).value());
    return found ? std::nullopt : std::optional{found.error()};
}

class FlowToken : public testing::Test {  // RFC 5626 §5.2
protected:
    CountingRandom random;
    const crypto::KeyRing keys = crypto::KeyRing::generate(random);
    FlowTokens tokens{keys, 1};
};

TEST_F(FlowToken, LeadsBackToItsFlowAndToNoOther) {
    check_property(300, [&] {
        const Flow flow = any_flow();
        const Flow other = any_flow();
        const std::string token = tokens.mint(flow);
        RC_ASSERT(leads_to(tokens, token, flow));
        RC_ASSERT(Token::parse(token)->claimed_connection() == flow.connection);
        RC_ASSERT((tokens.mint(other) == token) == (other == flow));
    });
}

TEST_F(FlowToken, IsPlainInAUriAndSurvivesAnyEscaping) {
    check_property(200, [&] {
        const Flow flow = any_flow();
        const std::string token = tokens.mint(flow);
        RC_ASSERT(percent_encode(token, "-_") == token);
        std::string escaped;
        for (const char c : token) escaped += any_below(2) == 0 ? std::string{c} : "%" + to_hex(std::string{c});
        RC_ASSERT(leads_to(tokens, escaped, flow));
    });
}

TEST_F(FlowToken, NoChangedBitGoesUnnoticed) {
    check_property(20, [&] {
        const std::string bytes = *from_base64url(tokens.mint(any_flow()));
        for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
            std::string changed = bytes;
            changed[bit / 8] = static_cast<char>(changed[bit / 8] ^ 1 << bit % 8);
            const auto token = Token::parse(to_base64url(changed));
            if (token) RC_ASSERT(!tokens.verify(*token));
            const bool is_past_key_id = bit / 8 > crypto::Sealer::key_id_size;
            if (is_past_key_id) RC_ASSERT(fault_in(tokens, to_base64url(changed)) == TokenFault::forged);
        }
    });
}

TEST_F(FlowToken, NoShorterOrLongerTextPasses) {
    check_property(50, [&] {
        const Flow flow = any_flow();
        const std::string token = tokens.mint(flow);
        for (std::size_t size = 0; size < token.size(); ++size)
            RC_ASSERT(!leads_to(tokens, token.substr(0, size), flow));
        for (const char* tail : {"A", "AA", "AAAA", "="}) RC_ASSERT(!leads_to(tokens, token + tail, flow));
    });
}

TEST_F(FlowToken, RevealsNoAddress) {
    check_property(200, [&] {
        const Flow flow = any_udp_flow();
        const std::string body = Token::parse(tokens.mint(flow))->body;
        for (const Ip& ip : {flow.local.ip, flow.remote.ip}) RC_ASSERT(body.find(ip.bytes()) == std::string::npos);
    });
}

TEST_F(FlowToken, OnlyAUdpTokenOutlivesARestart) {
    FlowTokens restarted{keys, 2};
    check_property(100, [&] {
        const Flow udp = any_udp_flow();
        RC_ASSERT(leads_to(restarted, tokens.mint(udp), udp));
        RC_ASSERT(fault_in(restarted, tokens.mint(any_connection())) == TokenFault::flow_gone);
    });
}

TEST_F(FlowToken, VerifiesUnderThePreviousKeyAndIsGoneUnderAnUnknownOne) {
    FlowTokens rotated{keys.rotated(random), 1};
    FlowTokens without_disk{crypto::KeyRing::generate(random), 1};
    check_property(100, [&] {
        const Flow flow = any_flow();
        RC_ASSERT(leads_to(rotated, tokens.mint(flow), flow));
        RC_ASSERT(fault_in(without_disk, tokens.mint(flow)) == TokenFault::flow_gone);
    });
}

TEST_F(FlowToken, OrdinaryUsersAndDialogTokensAreNone) {
    const std::string dialog = Token::write(TokenKind::dialog_to_callee, std::string(30, 'x'));
    for (const std::string& user : {std::string{"bob"}, std::string{"+15550100"}, std::string{"oQ"}, dialog}) {
        const std::string uri = "sip:" + user + "@edge.example";
        EXPECT_FALSE(flow_token_in(sip::Uri::parse(uri).value())) << user;
    }
}

}  // namespace
}  // namespace holdfast::flow
