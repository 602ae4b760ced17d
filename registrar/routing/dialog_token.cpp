#include "registrar/routing/dialog_token.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

// The format, kept short for UDP's sake. Calls outlast upgrades, so a change needs new kinds of token.
//
//     grant  = [text(names), in dialog_from_named_callee] is_subscription:1 end [end]
//     names  = hash of an AOR:3...
//     end    = text(aor) [device:4, if there is an AOR] has_route_set:1 count:1 way...
//     way    = 0 text(Path values) | 1 text(flow token) hop | 2 hop
//     hop    = flags:1 text(host) port:2
//     flags  = transport + 1 (3 bits, 0 for none), trust (2 bits), secure, the host is an IP address in binary
namespace holdfast::routing {
namespace {

using flow::TokenKind;

constexpr std::string_view dialog_purpose = "dialog";
enum WayForm : std::uint8_t { path_as_text, path_as_token, ordinary_hop };
constexpr std::size_t name_size = 3;
constexpr unsigned secure_bit = 1U << 5U;
constexpr unsigned binary_host_bit = 1U << 6U;

void write_hop(ByteWriter& out, const proxy::Hop& hop) {
    const proxy::NextHop& where = hop.where;
    const std::optional<Ip> ip = Ip::parse(where.host);
    const unsigned transport = where.transport ? static_cast<unsigned>(*where.transport) + 1 : 0;
    out.number(transport | static_cast<unsigned>(hop.trust) << 3U | (where.secure ? secure_bit : 0) |
                   (ip ? binary_host_bit : 0),
               1);
    out.text(ip ? ip->bytes() : where.host).number(where.port.value_or(0), 2);
}

std::optional<proxy::Hop> read_hop(ByteReader& in) {
    const std::uint64_t flags = in.number(1);
    const std::string_view host = in.text();
    const auto port = static_cast<std::uint16_t>(in.number(2));
    if ((flags & 7U) > static_cast<unsigned>(Transport::count)) return std::nullopt;

    proxy::Hop hop{.trust = static_cast<proxy::Trust>(flags >> 3U & 3U)};
    hop.where.host = (flags & binary_host_bit) != 0 ? Ip::from_bytes(host).value_or(Ip{}).to_host() : std::string{host};
    if (port != 0) hop.where.port = port;
    if ((flags & 7U) != 0) hop.where.transport = static_cast<Transport>((flags & 7U) - 1);
    hop.where.secure = (flags & secure_bit) != 0;
    return hop;
}

/// A Path value of a Holdfast node is nothing but its token and its address.
void write_path(ByteWriter& out, const PathWay& path) {
    const auto top = path.sole_flow();
    const auto token = top ? flow::flow_token_in(*top) : std::nullopt;
    const auto where = token ? proxy::NextHop::of(*top) : std::nullopt;
    if (!where) {
        out.number(path_as_text, 1).text(path.values);
        return;
    }
    out.number(path_as_token, 1).text(*from_base64url(token->text));
    write_hop(out, {*where});
}

std::optional<Way> read_way(ByteReader& in) {
    const std::uint64_t form = in.number(1);
    if (form == path_as_text) return PathWay{std::string{in.text()}};
    if (form == ordinary_hop) return read_hop(in);
    const std::string token = to_base64url(in.text());
    const auto hop = read_hop(in);
    if (!hop) return std::nullopt;
    const proxy::NextHop& where = hop->where;
    return PathWay{concat(where.secure ? "<sips:" : "<sip:", token, "@", sip::host_port(where.host, where.port),
                          where.transport ? concat(";transport=", to_string(*where.transport)) : "", ";lr>")};
}

void write_end(ByteWriter& out, const DialogEnd& end) {
    out.text(end.aor);
    if (!end.aor.empty()) out.number(end.device, 4);
    out.number(end.has_route_set ? 1 : 0, 1).number(end.ways.size(), 1);
    for (const Way& way : end.ways) {
        if (const auto* path = std::get_if<PathWay>(&way)) {
            write_path(out, *path);
        } else {
            write_hop(out.number(ordinary_hop, 1), std::get<proxy::Hop>(way));
        }
    }
}

std::optional<DialogEnd> read_end(ByteReader& in) {
    DialogEnd end{.aor = std::string{in.text()}};
    if (!end.aor.empty()) end.device = static_cast<std::uint32_t>(in.number(4));
    end.has_route_set = in.number(1) != 0;
    for (std::uint64_t left = in.number(1); left > 0; --left) {
        auto way = read_way(in);
        if (!way) return std::nullopt;
        end.ways.push_back(std::move(*way));
    }
    return in.ok() ? std::optional{std::move(end)} : std::nullopt;
}

/// Each kind has a context of another shape, so that no token can pass for another kind.
std::string context_of(TokenKind kind, const DialogScope& scope) {
    ByteWriter context;
    context.text(scope.call_id).text(scope.callers_tag);
    if (kind == TokenKind::dialog_to_callee) context.text(scope.callers_aor);
    if (kind == TokenKind::dialog_from_named_callee) context.text("").text("");
    return context.take();
}

/// A short hash will do: only the AORs of the users file are hashed, so a sender cannot search for a collision. All
/// names that are no user's count as one.
std::string name_of(std::string_view aor) { return ByteWriter{}.number(stable_hash(aor) >> 40U, name_size).take(); }

bool has_name(std::string_view names, std::string_view name) {
    for (; names.size() >= name_size; names.remove_prefix(name_size)) {
        if (names.starts_with(name)) return true;
    }
    return false;
}

}  // namespace

DialogTokens::DialogTokens(const crypto::KeyRing& keys, const Domains& domains)
    : sealer_(keys, dialog_purpose), domains_(domains) {}

void DialogTokens::set_keys(const crypto::KeyRing& keys) { sealer_ = crypto::Sealer{keys, dialog_purpose}; }

DialogScope DialogTokens::scope_of(const sip::Message& request, Party sender) const {
    const sip::Uri& caller = sender == Party::caller ? request.from().uri : request.to().uri;
    return {std::string{request.call_id()}, to_lower(sender == Party::caller ? request.from_tag() : request.to_tag()),
            domains_.served(caller) ? caller.address_of_record() : ""};
}

bool belongs_to_subscription(sip::Method method) {
    return method == sip::Method::subscribe || method == sip::Method::notify || method == sip::Method::refer;
}

void DialogTokens::limit_names(DialogGrant& grant, const sip::Uri& called, std::string_view callees_aor) const {
    if (!domains_.users()) return;  // anybody may use any name
    const auto domain = domains_.served(called);
    const std::string called_aor = domain ? domains_.owner_of(called, *domain).value_or("") : "elsewhere";  // no AOR
    grant.names = name_of(called_aor);
    if (!callees_aor.empty() && callees_aor != called_aor) grant.names += name_of(callees_aor);
}

bool DialogTokens::may_name(const DialogGrant& grant, const sip::Uri& from) const {
    const auto domain = grant.names.empty() ? std::nullopt : domains_.served(from);
    return !domain || has_name(grant.names, name_of(domains_.owner_of(from, *domain).value_or("")));
}

std::string DialogTokens::mint(Party holder, const DialogGrant& grant, const DialogScope& scope) {
    TokenKind kind = holder == Party::caller ? TokenKind::dialog_to_callee : TokenKind::dialog_to_caller;
    ByteWriter payload;
    if (!grant.names.empty()) {
        kind = TokenKind::dialog_from_named_callee;
        payload.text(grant.names);
    }
    write_end(payload.number(grant.is_subscription ? 1 : 0, 1), grant.other_end);
    if (grant.own_end) write_end(payload, *grant.own_end);
    return flow::Token::write(kind, sealer_.seal(payload.bytes(), {context_of(kind, scope)}));
}

std::optional<DialogGrant> DialogTokens::open(const flow::Token& token, const sip::Message& request) {
    const Party holder = token.kind == TokenKind::dialog_to_callee ? Party::caller : Party::callee;
    const auto payload = sealer_.open(token.body, {context_of(token.kind, scope_of(request, holder))});
    if (!payload) return std::nullopt;

    ByteReader in{*payload};
    const std::string_view names = token.kind == TokenKind::dialog_from_named_callee ? in.text() : "";
    const bool is_subscription = in.number(1) != 0;
    if (is_subscription && !belongs_to_subscription(request.method())) return std::nullopt;
    auto other_end = read_end(in);
    if (!other_end) return std::nullopt;
    DialogGrant grant{
        .other_end = std::move(*other_end), .is_subscription = is_subscription, .names = std::string{names}};
    if (in.rest().empty()) return grant;
    grant.own_end = read_end(in);
    return grant.own_end ? std::optional{std::move(grant)} : std::nullopt;
}

}  // namespace holdfast::routing
