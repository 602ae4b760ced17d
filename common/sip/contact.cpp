#include "common/sip/contact.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/output.hpp"

namespace holdfast::sip {
namespace {

/// The first value of each parameter that we read.
struct ContactParams {
    std::optional<std::string_view> instance;
    std::optional<std::string_view> reg_id;
    std::optional<std::string_view> expires;
    std::optional<std::string_view> q;

    explicit ContactParams(Params params) {
        while (const auto param = params.next()) {
            if (!instance && param->is("+sip.instance")) instance = param->unquoted();
            if (!reg_id && param->is("reg-id")) reg_id = param->unquoted();
            if (!expires && param->is("expires")) expires = param->unquoted();
            if (!q && param->is("q")) q = param->unquoted();
        }
    }
};

std::string_view without_angle_brackets(std::string_view text) {
    text = trim(text);
    return text.starts_with('<') && text.ends_with('>') ? trim(text.substr(1, text.size() - 2)) : text;
}

}  // namespace

Result<Contact, std::string_view> Contact::parse(std::string_view text) {
    const auto address = NameAddr::parse(text);
    if (!address) return std::string_view{"Bad Contact"};
    const ContactParams params{address->params};

    Contact contact{.address = *address, .instance = without_angle_brackets(params.instance.value_or(""))};
    if (params.expires) contact.expires = parse_delta_seconds(*params.expires).value_or(Seconds{3600});
    if (params.q) {
        const auto q = parse_qvalue(*params.q);
        if (!q) return std::string_view{"Bad q in Contact"};
        contact.q = *q;
    }
    if (params.reg_id) {
        const std::int32_t reg_id = parse_number<std::int32_t>(*params.reg_id).value_or(0);
        if (reg_id == 0) return std::string_view{"Bad reg-id in Contact"};
        contact.has_reg_id_param = true;
        if (!contact.instance.empty()) contact.reg_id = static_cast<std::uint32_t>(reg_id);
    }
    return contact;
}

std::string Contact::without_registrar_params() const {
    const std::string_view before_uri = grammar::between(address.text.data(), address.uri.text.data());
    std::string text;
    text.reserve(address.text.size() + 2);
    text.append(before_uri.empty() ? "<" : before_uri).append(address.uri.text).append(">");
    address.params.append_except(text, {"expires", "pub-gruu", "temp-gruu"});
    output::unfold(text, 0);
    return text;
}

std::string canonical_instance(std::string_view instance) {
    std::string_view specific = instance;
    if (!iequals(take_until(specific, ':'), "urn")) return std::string{instance};
    if (iequals(take_until(specific, ':'), "uuid")) return to_lower(instance);

    // RFC 2141 §5: the scheme, the namespace and the digits of escapes have no case, and escapes are not decoded.
    std::string canonical = to_lower(instance.substr(0, instance.size() - specific.size()));
    while (!specific.empty()) {
        const std::string_view unit = specific.substr(0, leading_escape(specific) ? 3 : 1);
        canonical += unit.size() == 1 ? std::string{unit} : to_lower(unit);
        specific.remove_prefix(unit.size());
    }
    return canonical;
}

}  // namespace holdfast::sip
