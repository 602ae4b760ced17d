#include "common/flow/token.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::flow {
namespace {

using crypto::Sealer;

constexpr std::string_view sealer_purpose = "flow token";
constexpr std::size_t boot_id_size = 4;
constexpr std::size_t connection_id_size = 6;
constexpr std::size_t seal_overhead = Sealer::key_id_size + Sealer::mac_size;

bool fits(TokenKind kind, std::size_t body_size) {
    switch (kind) {
        case TokenKind::connection: return body_size == seal_overhead + boot_id_size + connection_id_size;
        case TokenKind::udp: return body_size >= seal_overhead + 14;  // two IPv4 addresses
        case TokenKind::dialog_to_caller:
        case TokenKind::dialog_from_named_callee:
        case TokenKind::dialog_to_callee: return body_size > seal_overhead;
    }
    return false;
}

Address read_address(ByteReader& reader) {
    const Ip ip = Ip::from_bytes(reader.text()).value_or(Ip{});
    return {ip, static_cast<std::uint16_t>(reader.number(2))};
}

}  // namespace

std::optional<Token> Token::parse(std::string_view user) {
    if (user.empty()) return std::nullopt;
    std::string text = percent_decode(user);
    std::optional<std::string> bytes = from_base64url(text);
    if (!bytes || bytes->empty()) return std::nullopt;
    const auto kind = static_cast<TokenKind>(bytes->front());
    if (!fits(kind, bytes->size() - 1)) return std::nullopt;
    bytes->erase(0, 1);
    return Token{kind, std::move(text), std::move(*bytes)};
}

std::string Token::write(TokenKind kind, std::string_view body) {
    const char first = static_cast<char>(kind);
    return to_base64url(concat(std::string_view{&first, 1}, body));
}

ConnectionId Token::claimed_connection() const {
    if (kind != TokenKind::connection) return 0;
    return ByteReader{std::string_view{body}.substr(Sealer::key_id_size + boot_id_size)}.number(connection_id_size);
}

std::optional<Token> flow_token_in(const sip::Uri& uri) {
    std::optional<Token> token = Token::parse(uri.user);
    if (token && !token->is_flow_token()) token.reset();
    return token;
}

FlowTokens::FlowTokens(const crypto::KeyRing& keys, std::uint32_t boot_id)
    : sealer_(keys, sealer_purpose), boot_id_(boot_id) {}

void FlowTokens::set_keys(const crypto::KeyRing& keys) { sealer_ = Sealer{keys, sealer_purpose}; }

std::string FlowTokens::mint(const Flow& flow) {
    ByteWriter payload;
    if (flow.connection != 0) {
        payload.number(boot_id_, boot_id_size).number(flow.connection, connection_id_size);
        return Token::write(TokenKind::connection, sealer_.sign(payload.bytes(), {"connection"}));
    }
    for (const Address& address : {flow.local, flow.remote}) payload.text(address.ip.bytes()).number(address.port, 2);
    return Token::write(TokenKind::udp, sealer_.seal(payload.bytes(), {"udp"}));
}

Result<Flow, TokenFault> FlowTokens::verify(const Token& token) {
    if (!token.is_flow_token()) return TokenFault::forged;
    const bool is_udp = token.kind == TokenKind::udp;
    const auto payload = is_udp ? sealer_.open(token.body, {"udp"}) : sealer_.verify(token.body, {"connection"});
    if (!payload) return payload.error() == crypto::SealError::forged ? TokenFault::forged : TokenFault::flow_gone;

    ByteReader reader{*payload};
    if (is_udp) return Flow{.local = read_address(reader), .remote = read_address(reader)};
    if (reader.number(boot_id_size) != boot_id_) return TokenFault::flow_gone;
    return Flow{.connection = reader.number(connection_id_size)};
}

}  // namespace holdfast::flow
