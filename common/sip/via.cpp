#include <string>
#include <utility>

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/values.hpp"

namespace holdfast::sip {
namespace {

/// Wider than a token, for `received` with IPv6 and for branches in base64; but nothing that could move a value's end.
constexpr grammar::CharSet via_value_chars = grammar::visible.without(";,\"<>");

/// Any protocol name and version will do, so that a request of another version can be answered with 505.
bool take_sent_protocol(std::string_view& rest, Via& via) {
    for (int part = 0; part < 2; ++part) {
        if (grammar::token.take(rest).empty() || !grammar::take_separator(rest, '/')) return false;
    }
    via.transport = grammar::token.take(rest);
    return !via.transport.empty() && !rest.empty() && is_white_space(rest.front());
}

bool take_sent_by(std::string_view& rest, Via& via) {
    rest = trim_front(rest);
    via.host = grammar::take_host(rest);
    if (via.host.empty()) return false;
    if (!grammar::take_separator(rest, ':')) return true;
    via.port = grammar::take_number<std::uint16_t>(rest);
    return via.port.has_value();
}

std::optional<Param> take_via_param(std::string_view& rest) {
    if (!grammar::take_separator(rest, ';')) return std::nullopt;
    Param param{.name = grammar::token.take(rest)};
    if (param.name.empty()) return std::nullopt;
    if (!grammar::take_separator(rest, '=')) return param;

    const std::size_t size = rest.starts_with('"') ? grammar::end_of_quoted(rest, 0) : via_value_chars.span(rest);
    if (size == grammar::npos) return std::nullopt;
    param.value = rest.substr(0, size);
    rest.remove_prefix(size);
    return param;
}

bool read_via_params(std::string_view rest, Via& via) {
    via.params = Params{trim_front(rest)};
    bool has_branch = false;
    while (!rest.empty()) {
        const auto param = take_via_param(rest);
        if (!param) return false;
        if (param->is("branch")) {
            if (!std::exchange(has_branch, true)) via.branch = param->unquoted();
        } else if (param->is("rport")) {
            via.has_rport = true;
        } else if (param->is("received")) {
            via.has_received = true;
        }
    }
    return true;
}

}  // namespace

[[gnu::flatten]] std::optional<Via> Via::parse(std::string_view text) {
    std::string_view rest = trim(text);
    std::optional<Via> via{Via{.text = rest}};
    if (!take_sent_protocol(rest, *via) || !take_sent_by(rest, *via) || !read_via_params(rest, *via)) via.reset();
    return via;
}

void Via::append_stamped(std::string& out, const Address& source) const {
    if (has_rport || has_received) {
        out += grammar::between(text.data(), params.text().data());
        params.append_except(out, {"received", "rport"});
    } else {
        out += text;
        if (Ip::parse(host) == source.ip) return;
    }
    append_all(out, {";received=", source.ip.to_string()});
    if (has_rport) append_all(out, {";rport=", std::to_string(source.port)});
}

}  // namespace holdfast::sip
