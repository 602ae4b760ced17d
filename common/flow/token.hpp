#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/result.hpp"
#include "common/base/transport.hpp"
#include "common/crypto/sealer.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::flow {

/// The first byte of each token that we put in the user part of a URI. A new format takes a new number.
enum class TokenKind : std::uint8_t {
    connection = 0xA1,        ///< then, signed: boot id (4 bytes), connection id (6)
    udp = 0xA2,               ///< then, sealed: the local and the remote address and port
    dialog_to_caller = 0xA3,  ///< the registrar's Record-Route
    dialog_to_callee = 0xA4,
    dialog_from_named_callee = 0xA5,  ///< dialog_to_caller, and whom its holder may name in From
};

/// The user part of a URI, unescaped and decoded, but not yet verified.
struct Token {
    TokenKind kind;
    std::string text;  ///< unpadded base64url
    std::string body;  ///< the bytes after the kind

    /// Nothing if the user part does not have the shape of a token.
    static std::optional<Token> parse(std::string_view user);
    static std::string write(TokenKind kind, std::string_view body);

    bool is_flow_token() const { return kind == TokenKind::connection || kind == TokenKind::udp; }
    /// The connection that the token claims to name; 0 if it names none.
    ConnectionId claimed_connection() const;
};

/// The flow token in a Route or Path URI, of whatever Holdfast node.
std::optional<Token> flow_token_in(const sip::Uri& uri);

enum class TokenFault {
    flow_gone,  ///< 430: the flow has closed, or the token is from before a restart or under a key that we lack
    forged,     ///< 403
};

/// RFC 5626 §5.2: makes and verifies the tokens that name flows.
class FlowTokens {
public:
    /// `boot_id` is random for each start of a node, and the same on all its workers.
    FlowTokens(const crypto::KeyRing& keys, std::uint32_t boot_id);

    void set_keys(const crypto::KeyRing& keys);
    std::string mint(const Flow& flow);
    /// Fills in only what identifies the flow: its connection, or for UDP its addresses.
    Result<Flow, TokenFault> verify(const Token& token);

private:
    crypto::Sealer sealer_;
    std::uint32_t boot_id_;
};

}  // namespace holdfast::flow
