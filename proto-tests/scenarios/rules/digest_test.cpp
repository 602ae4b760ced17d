#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 3261 §22 and RFC 8760, from the phone through an edge to the registrar.
class Digest : public Rules {
protected:
    /// A new REGISTER that answers the challenge with that nonce count.
    static Message answering(Phone& user, const Message& challenge, unsigned count = 1) {
        const Message request = user.compose_register();
        return ask(user, request.with({answer_challenge(challenge, request, user.login, count).value()}));
    }
    static Message challenge_to(Phone& user) { return ask(user, user.compose_register()); }

    const MessageMatcher is_stale = AllOf(IsResponse(401), HasHeader("WWW-Authenticate", HasParam("stale", "true")));
    const MessageMatcher is_refused = AllOf(IsResponse(401), Not(HasHeader("WWW-Authenticate", HasParam("stale"))));
    Phone& phone = connect("bob", ep1);
};

TEST_F(Digest, OffersOnlyMd5UnlessToldOtherwise) {
    EXPECT_THAT(
        challenge_to(phone).lines("WWW-Authenticate"),
        ElementsAre(AllOf(HasParam("algorithm", "MD5"), HasParam("realm", home_domain), HasParam("qop", "auth"))));
}

TEST_F(Digest, EachAlgorithmIsOfferedInOrderAndWorksForRegistrarAndProxy) {
    using crypto::Algorithm;
    registrar.settings().auth.algorithms = {Algorithm::sha_512_256, Algorithm::sha_256, Algorithm::md5};
    EXPECT_THAT(challenge_to(phone).lines("WWW-Authenticate"),
                ElementsAre(HasParam("algorithm", "SHA-512-256"), HasParam("algorithm", "SHA-256"),
                            HasParam("algorithm", "MD5")));
    Phone& callee = carol.register_through(ep2);
    for (const char* algorithm : {"MD5", "SHA-256", "SHA-512-256"}) {
        phone.login.algorithm = algorithm;
        EXPECT_THAT(phone.register_flow(), IsResponse(200));
        deliver(phone, callee.aor, callee);
    }
}

TEST_F(Digest, AWrongPasswordAndAnUnknownUserLookTheSame) {
    phone.login.password = "wrong";
    const Message known = phone.register_flow();
    Phone& eve = connect("eve", ep1);
    eve.sent_by = phone.sent_by;  // it is echoed, and its length varies
    const Message unknown = eve.register_flow();
    EXPECT_THAT((std::array{known, unknown}), Each(is_refused));
    EXPECT_EQ(known.text().size(), unknown.text().size());
    EXPECT_EQ(registrar.metric("bindings"), 0U);
}

TEST_F(Digest, CachedCredentialsWorkWhileTheCountRises) {
    const Message challenge = challenge_to(phone);
    EXPECT_THAT(answering(phone, challenge, 5), IsResponse(200));
    EXPECT_THAT(answering(phone, challenge, 6), IsResponse(200));
    EXPECT_THAT(answering(phone, challenge, 6), is_stale);
}

TEST_F(Digest, AnOldNonceIsStale) {
    phone.register_flow();
    const Message challenge = challenge_to(phone);
    wait(301s);
    const Message stale = answering(phone, challenge);
    EXPECT_THAT(stale, is_stale);
    EXPECT_THAT(answering(phone, stale), IsResponse(200));
}

TEST_F(Digest, ANonceWorksOnNoOtherFlowEvenFromTheSameAddress) {
    for (Node* hop : first_hops) {
        const auto from_nat = [&] {
            return std::make_unique<Socket>(world, Transport::tcp, hop->address(), Address::parse("198.51.100.1:4000"));
        };
        phone.move_to(from_nat());
        const Message challenge = challenge_to(phone);
        phone.move_to(from_nat());
        EXPECT_THAT(answering(phone, challenge), is_stale);
    }
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

/// Or a guesser could pass for a new flow with each try.
TEST_F(Digest, NoHeaderOfThePhonesOwnMakesItAnotherFlow) {
    const Message first =
        phone.compose("MESSAGE", "sip:carol@example.com", {{"Via", "SIP/2.0/TCP 10.0.0.7:1;branch=z9hG4bK1"}});
    const Message second = phone.authorized(first, ask(phone, first));
    const Headers changes{{"Via", "SIP/2.0/TCP 10.0.0.8:2;flow=2;branch=z9hG4bK2"}, {"Path", "<sip:10.0.0.8;lr>"}};
    EXPECT_THAT(ask(phone, second.with(changes)), IsResponse(480));
}

TEST_F(Digest, WithoutQopANonceWorksOnce) {
    const std::string nonce = param_of(challenge_to(phone).header("WWW-Authenticate"), "nonce").value();
    const Message challenge{"SIP/2.0 401 Unauthorized",
                            {{"WWW-Authenticate", R"(Digest realm="example.com", nonce=")" + nonce + "\""}}};
    EXPECT_THAT(answering(phone, challenge), IsResponse(200));
    EXPECT_THAT(answering(phone, challenge), is_stale);
}

TEST_F(Digest, TheUriAndTheUsernameAreHashedAsSent) {
    phone.login.username = "bob@example.com";
    const auto credentials =
        answer_challenge(challenge_to(phone), phone.compose("REGISTER", "sip:192.0.2.2"), phone.login);
    EXPECT_THAT(ask(phone, phone.compose_register({credentials.value()})), IsResponse(200));
}

TEST_F(Digest, NothingInADialogIsChallenged) {
    Call call = place_call(phone, carol.register_through(ep2));
    const Message again = phone.send_in(call.caller_dialog, "INVITE");
    call.callee.reply(call.callee.expect("INVITE"), 200);
    EXPECT_THAT(phone.response_to(again), IsResponse(200));
    EXPECT_THAT(call.hang_up(call.callee), IsResponse(200));
}

TEST_F(Digest, AFlowThatHasRegisteredMayCallWhileANeighbourBehindItsNatGuesses) {
    for (Node* hop : first_hops) {
        const auto behind_nat = [&](const std::string& port) -> Phone& {
            Phone& each = connect("bob", *hop);
            const auto nat = Address::parse((hop == &ep1 ? "198.51.100.1:" : "198.51.100.2:") + port);
            each.move_to(std::make_unique<Socket>(world, Transport::tcp, hop->address(), nat));
            return each;
        };
        Phone& user = behind_nat("4000");
        EXPECT_THAT(user.register_flow(), IsResponse(200));
        Phone& guesser = behind_nat("4001");
        guesser.login.password = "wrong";
        for (int i = 0; i < 12; ++i) guesser.register_flow();
        EXPECT_THAT(user.request("INVITE", "sip:carol@example.com"), IsResponse(480));
    }
}

TEST_F(Digest, AGuesserIsSlowedAndLocksNobodyOut) {
    Phone& guesser = connect("bob", ep1);
    guesser.login.password = "wrong";
    for (int i = 0; i < 12; ++i) guesser.register_flow();
    guesser.login.password = password_of("bob");
    EXPECT_THAT(guesser.register_flow(), is_refused);
    EXPECT_THAT(phone.register_flow(), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test::sim
