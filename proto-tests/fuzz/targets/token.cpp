// What we write and later read again. The input's first letter chooses the format, and the rest is its payload. A
// token's payload is sealed with the right key, so that the decoder behind the MAC gets it.

#include "common/flow/token.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"
#include "registrar/auth/nonces.hpp"
#include "registrar/location/gruu.hpp"
#include "registrar/routing/dialog_token.hpp"
#include "registrar/store/record.hpp"

namespace holdfast::fuzz {
namespace {

using flow::Token;
using flow::TokenKind;

const crypto::KeyRing fixed_keys{std::string(32, 'c'), std::string(32, 'p')};

/// Base64url with one bit changed, or with a byte more or fewer.
std::string altered(std::string_view token, Choices& choices) {
    std::string bytes = *from_base64url(token);
    const std::size_t at = choices.below(bytes.size());
    switch (choices.below(4)) {
        case 0: bytes.erase(at, 1); break;
        case 1: bytes.insert(at, 1, static_cast<char>(choices.next())); break;
        default: bytes[at] = static_cast<char>(bytes[at] ^ (1 << choices.below(8)));
    }
    return to_base64url(bytes);
}

void check_flow_token(std::string_view payload, Choices& choices) {
    static crypto::Sealer sealer{fixed_keys, "flow token"};
    static flow::FlowTokens tokens{fixed_keys, 0x626F6F74};
    const auto flow_of = [](std::string_view text) -> std::optional<Flow> {
        const auto token = Token::parse(text);
        const auto flow = token ? tokens.verify(*token) : flow::TokenFault::forged;
        return flow ? std::optional{*flow} : std::nullopt;
    };
    require(!flow_of(payload), "no flow token is made without the key");

    for (const std::string& token : {Token::write(TokenKind::udp, sealer.seal(payload, {"udp"})),
                                     Token::write(TokenKind::connection, sealer.sign(payload, {"connection"}))}) {
        require(!flow_of(altered(token, choices)), "an altered flow token does not open");
        if (const auto flow = flow_of(token)) require(flow_of(tokens.mint(*flow)) == flow, "a flow token reads back");
    }
    require(flow_of(Token::write(TokenKind::udp, sealer.seal(std::string(14, '\0'), {"udp"}))).has_value(),
            "this target seals flow tokens as the product does");
}

sip::Message notify_in(std::string_view call_id) {
    return *sip::Message::parse(concat("NOTIFY sip:a@a.example SIP/2.0\r\nVia: SIP/2.0/TCP b\r\nCall-ID: ", call_id,
                                       "\r\nFrom: <sip:b@b.example>;tag=b\r\nTo: <sip:a@a.example>;tag=a\r\n"
                                       "CSeq: 1 NOTIFY\r\n\r\n"));
}

/// A token keeps where a way leads, not how that was spelled.
bool is_same_way(const routing::Way& a, const routing::Way& b) {
    if (a.index() != b.index()) return false;
    if (const auto* ours = std::get_if<proxy::Hop>(&a)) {
        const auto& theirs = std::get<proxy::Hop>(b);
        return ours->trust == theirs.trust && ours->where.port == theirs.where.port &&
               ours->where.transport == theirs.where.transport && ours->where.secure == theirs.where.secure &&
               sip::same_host(ours->where.host, theirs.where.host);
    }
    const std::string& our_path = std::get<routing::PathWay>(a).values;
    const std::string& their_path = std::get<routing::PathWay>(b).values;
    const auto ours = sip::top_uri(our_path);
    const auto theirs = sip::top_uri(their_path);
    return our_path == their_path || (ours && theirs && routing::is_same_flow(*ours, *theirs));
}

bool is_same_end(const routing::DialogEnd& a, const routing::DialogEnd& b) {
    return a.aor == b.aor && a.device == b.device && a.has_route_set == b.has_route_set &&
           std::ranges::equal(a.ways, b.ways, is_same_way);
}

void check_dialog_token(std::string_view payload, Choices& choices) {
    static crypto::Sealer sealer{fixed_keys, "dialog"};
    static const routing::Domains domains{{"example.com"}, std::nullopt};
    static routing::DialogTokens tokens{fixed_keys, domains};
    static const sip::Message request = notify_in("call");
    static const sip::Message stray_request = notify_in("another");
    const auto seal = [](std::string_view bytes) {
        const std::string context = ByteWriter{}.text("call").text("a").text("").text("").take();
        return Token::write(TokenKind::dialog_from_named_callee, sealer.seal(bytes, {context}));
    };
    const auto open = [](std::string_view text, bool is_stray = false) {
        const auto token = Token::parse(text);
        return token && !token->is_flow_token() ? tokens.open(*token, is_stray ? stray_request : request)
                                                : std::nullopt;
    };
    const auto mint = [](const routing::DialogGrant& grant) {
        return tokens.mint(routing::Party::callee, grant, tokens.scope_of(request, routing::Party::callee));
    };
    require(open(seal(std::string(5, '\0'))).has_value(), "this target seals dialog tokens as the product does");
    require(!open(payload), "no dialog token is made without the key");

    const auto grant = open(seal(payload));
    if (!grant) return;
    const std::string token = mint(*grant);
    const auto again = open(token);
    require(
        again && again->names == grant->names && again->is_subscription == grant->is_subscription &&
            is_same_end(again->other_end, grant->other_end) &&
            is_same_end(again->own_end.value_or(routing::DialogEnd{}), grant->own_end.value_or(routing::DialogEnd{})),
        "a dialog token reads back");
    require(!open(altered(token, choices)), "an altered dialog token does not open");
    require(!open(token, true), "a dialog token serves no other call");
}

void check_gruu(std::string_view payload, Choices& choices) {
    static crypto::Sealer sealer{fixed_keys, "temporary gruu"};
    static location::Gruus gruus{fixed_keys};
    constexpr std::string_view prefix = "sip:tgruu1.";
    const auto open = [&](std::string_view token, std::string_view domain = "example.com") {
        const std::string text = concat(prefix, token, "@", domain, ";gr");
        const auto uri = sip::Uri::parse(text);
        return uri ? gruus.open(*uri) : std::nullopt;
    };
    require(!open(payload), "no GRUU is made without the key");
    const auto sealed = open(to_base64url(sealer.seal(payload, {"example.com"})));
    require(sealed && sealed->aor.ends_with("@example.com"), "a GRUU stays in its domain");

    // The payload again, as a user's name and an instance-id.
    const std::string aor = concat("u", take_until(payload, '\n'), "@example.com");
    const location::Binding binding{.contact = "<sip:phone.invalid>", .instance_id = concat("urn:", payload)};
    const std::string text = gruus.contact_params(aor, binding, binding);
    const auto public_gruu = sip::Uri::parse(sip::Params{text}.find("pub-gruu").value_or(""));
    require(public_gruu && public_gruu->address_of_record() == aor &&
                location::public_gruu_instance(*public_gruu) == sip::canonical_instance(binding.instance_id),
            "a public GRUU reads back", text);

    std::string_view temporary = sip::Params{text}.find("temp-gruu").value().substr(prefix.size());
    const std::string_view token = take_until(temporary, '@');
    const auto gruu = open(token);
    require(gruu && gruu->aor == aor && gruu->leads_to(binding), "a temporary GRUU reads back", text);
    require(!open(altered(token, choices)) && !open(token, "b.example"), "an altered GRUU does not open");
}

void check_nonce(std::string_view payload, Choices& choices) {
    static crypto::Sealer sealer{fixed_keys, "nonce 1"};
    Timers timers;
    timers.set_time(Instant{1h}, WallTime{1'800'000'000s});
    auth::Nonces nonces{timers, choices, fixed_keys, 300s, 64};
    require(!nonces.verify(payload, "flow", "realm"), "no nonce is made without the key");

    const auto sealed = nonces.verify(to_base64url(sealer.sign(payload, {"flow", "realm"})), "flow", "realm");
    require(sealed.has_value(), "this target signs nonces as the product does");
    nonces.use(*sealed, 1);
    require(!nonces.use(*sealed, 1), "a nonce is not used twice with one nc");

    const std::string issued = nonces.issue(payload, "realm");
    require(nonces.verify(issued, payload, "realm").has_value(), "a nonce reads back");
    require(!nonces.verify(altered(issued, choices), payload, "realm"), "an altered nonce does not open");
    require(!nonces.verify(issued, concat(payload, "r"), "ealm"), "a nonce works on no other flow");
}

void check_record(std::string_view record) {
    const store::StoreClock clock{1'800'000'000s};
    const auto summary = store::summarize_record(record, clock);
    const auto bindings = store::decode_record(record, clock);
    if (!bindings) return;
    const auto again = store::decode_record(store::encode_record(*bindings, clock), clock);
    require(again && *again == *bindings, "a record reads back");

    Instant first_expiry = Instant::max();
    for (const location::Binding& binding : *bindings) first_expiry = std::min(first_expiry, binding.expires_at);
    require(summary && summary->bindings == bindings->size() && summary->first_expiry == first_expiry,
            "a record's summary is true");
}

void check_key_file(std::string_view text) {
    const auto keys = crypto::KeyRing::parse(text);
    if (!keys) return;
    const auto again = crypto::KeyRing::parse(keys->to_text());
    require(keys->current.size() == 32 && again && *again == *keys, "a key file reads back");
}

}  // namespace

void fuzz_token(std::string_view input) {
    if (input.empty()) return;
    Choices choices{input};
    const std::string_view payload = input.substr(1);
    switch (input.front()) {
        case 'f': return check_flow_token(payload, choices);
        case 'g': return check_gruu(payload, choices);
        case 'k': return check_key_file(payload);
        case 'n': return check_nonce(payload, choices);
        case 'r': return check_record(payload);
        default: return check_dialog_token(payload, choices);
    }
}

}  // namespace holdfast::fuzz
