#include "common/sip/uri.hpp"

#include "common/base/address.hpp"
#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {
namespace {

constexpr grammar::CharSet scheme_chars = grammar::alphanum.with("+-.");
/// Wider than the grammar, because phones dial `#` and send UTF-8 unescaped; but nothing that could end a URI.
constexpr grammar::CharSet uri_chars = grammar::visible.without("<>\"");
/// With a second `@`, parsers would disagree about which host is meant.
constexpr grammar::CharSet sip_part_chars = uri_chars.without("@");
constexpr grammar::CharSet user_chars = sip_part_chars.without(":");
constexpr grammar::CharSet uri_param_chars = sip_part_chars.without("?");

Scheme scheme_named(std::string_view name) {
    if (name == "sip" || iequals(name, "sip")) return Scheme::sip;
    if (iequals(name, "sips")) return Scheme::sips;
    return iequals(name, "tel") ? Scheme::tel : Scheme::other;
}

bool take_userinfo(std::string_view& rest, Uri& uri) {
    std::string_view after = rest;
    const std::string_view user = user_chars.take(after);
    const std::string_view colon_and_password = sip_part_chars.take(after);
    if (!after.starts_with('@')) return true;
    uri.user = user;
    if (!colon_and_password.empty()) uri.password = colon_and_password.substr(1);
    rest = after.substr(1);
    return !user.empty();
}

bool take_hostport(std::string_view& rest, Uri& uri) {
    uri.host = grammar::take_host(rest);
    if (uri.host.empty()) return false;
    if (!rest.starts_with(':')) return true;
    rest.remove_prefix(1);
    uri.port = grammar::take_number<std::uint16_t>(rest);
    return uri.port.has_value();
}

bool read_sip_parts(std::string_view rest, Uri& uri) {
    if (!take_userinfo(rest, uri) || !take_hostport(rest, uri)) return false;
    uri.params = Params{rest.starts_with(';') ? uri_param_chars.take(rest) : rest.substr(0, 0)};
    if (rest.empty()) return true;
    uri.headers = rest.substr(1);
    return rest.front() == '?' && !uri.headers.empty() && sip_part_chars.covers(uri.headers);
}

bool read_tel_parts(std::string_view rest, Uri& uri) {
    uri.user = rest.substr(0, rest.find(';'));
    uri.params = Params{rest.substr(uri.user.size())};
    // With an `@`, the number could pass for a user's address-of-record.
    return !uri.user.empty() && uri_chars.covers(rest) && percent_decode(uri.user).find('@') == grammar::npos;
}

std::string_view without_final_dot(std::string_view host) {
    return host.ends_with('.') ? host.substr(0, host.size() - 1) : host;
}

std::string canonical_host(std::string_view host) {
    const auto ip = host.starts_with('[') ? Ip::parse(host) : std::nullopt;
    return ip ? ip->to_host() : to_lower(without_final_dot(host));
}

}  // namespace

[[gnu::flatten]] bool Uri::parse_into(Uri& uri, std::string_view text) {
    uri.text = text;
    const std::string_view scheme = scheme_chars.take(text);
    if (scheme.empty() || !is_letter(scheme.front()) || !text.starts_with(':')) return false;
    text.remove_prefix(1);
    uri.scheme = scheme_named(scheme);
    if (uri.is_sip()) return read_sip_parts(text, uri);
    if (uri.scheme == Scheme::tel) return read_tel_parts(text, uri);
    return !text.empty() && uri_chars.covers(text);
}

std::optional<Uri> Uri::parse(std::string_view text) {
    std::optional<Uri> uri{std::in_place};
    if (!parse_into(*uri, text)) uri.reset();
    return uri;
}

bool Uri::is_telephone_number() const {
    return scheme == Scheme::tel || iequals(params.find("user").value_or(""), "phone");
}

std::string Uri::address_of_record() const {
    if (scheme == Scheme::other) return std::string{text};
    if (scheme == Scheme::tel) return percent_decode(user);
    return user.empty() ? canonical_host(host) : concat(percent_decode(user), "@", canonical_host(host));
}

std::string Uri::as_request_uri() const {
    if (!is_sip()) return std::string{text};
    std::string uri;
    uri.reserve(text.size());
    uri += grammar::between(text.data(), params.text().data());
    params.append_except(uri, {"method"});
    return uri;
}

bool same_host(std::string_view a, std::string_view b) {
    if (iequals(without_final_dot(a), without_final_dot(b))) return true;
    const auto ip = Ip::parse(a);
    return ip && ip == Ip::parse(b);
}

bool same_user(std::string_view a, std::string_view b) {
    const auto has_escape = [](std::string_view user) { return user.find('%') != grammar::npos; };
    return a == b || ((has_escape(a) || has_escape(b)) && percent_decode(a) == percent_decode(b));
}

std::string host_port(std::string_view host, std::optional<std::uint16_t> port) {
    return port ? concat(host, ":", std::to_string(*port)) : std::string{host};
}

}  // namespace holdfast::sip
