// The input is two URIs, on a line each.

#include "common/sip/uri.hpp"

#include "common/base/encoding.hpp"
#include "common/proxy/locator.hpp"
#include "common/sip/contact.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

template <typename T>
void check_address_text(std::string_view text) {
    const std::optional<T> value = T::parse(text);
    require(!value || T::parse(value->to_string()) == value, "an address reads back", text);
}

void check_plain_text(std::string_view text) {
    check_address_text<Ip>(text);
    check_address_text<Address>(text);
    check_address_text<Cidr>(text);
    require(percent_decode(percent_encode(text, "@")) == text, "escapes read back");
    const std::string instance = sip::canonical_instance(text);
    require(sip::canonical_instance(instance) == instance, "an instance-id has one canonical form", text);
}

/// RFC 3261 §19.1.4: with the scheme and the host in upper case, and an escape for a letter that starts the user.
std::string respelled(const sip::Uri& uri) {
    std::string text{uri.text};
    const auto raise = [&](std::size_t from, std::size_t size) {
        for (char& c : std::span{text}.subspan(from, size)) c = is_letter(c) ? static_cast<char>(c & ~0x20) : c;
    };
    raise(0, text.find(':'));
    raise(static_cast<std::size_t>(uri.host.data() - uri.text.data()), uri.host.size());
    if (!uri.user.empty() && is_letter(uri.user.front())) {
        text.replace(text.find(':') + 1, 1, "%" + to_hex(uri.user.substr(0, 1)));
    }
    return text;
}

void check_sip_uri(const sip::Uri& uri) {
    const std::string other_text = respelled(uri);
    const auto other = sip::Uri::parse(other_text);
    require(other && equivalent(uri, *other) && other->address_of_record() == uri.address_of_record(),
            "case and escapes make no other URI", other_text);

    const std::string target_text = uri.as_request_uri();
    const auto target = sip::Uri::parse(target_text);
    require(target && target->headers.empty() && !target->params.has("method"), "a Request-URI is sound", target_text);
    require(target->address_of_record() == uri.address_of_record() &&
                proxy::NextHop::of(*target) == proxy::NextHop::of(uri),
            "a Request-URI leads where its URI does", target_text);

    const auto hop = proxy::NextHop::of(uri);
    require(!hop || hop->secure == (uri.scheme == sip::Scheme::sips), "a sips URI is dialled securely", uri.text);
}

std::optional<sip::Uri> checked_uri(std::string_view text) {
    check_plain_text(text);
    const auto uri = sip::Uri::parse(text);
    if (!uri) return uri;
    require(equivalent(*uri, *uri), "a URI equals itself", text);
    const std::string value = concat("<", text, ">;tag=1");
    const auto address = sip::NameAddr::parse(value);
    require(address && address->uri.text == text && address->params.find("tag") == "1",
            "a URI cannot leave its brackets", text);
    if (uri->is_sip()) check_sip_uri(*uri);
    return uri;
}

}  // namespace

void fuzz_uri(std::string_view input) {
    const auto a = checked_uri(take_until(input, '\n'));
    const auto b = checked_uri(take_until(input, '\n'));
    if (!a || !b) return;
    const bool are_equal = equivalent(*a, *b);
    require(are_equal == equivalent(*b, *a), "comparison is symmetric");
    require(!are_equal || !a->is_sip() || a->address_of_record() == b->address_of_record(), "equal URIs have one AOR");
}

}  // namespace holdfast::fuzz
