#include "registrar/location/register_request.hpp"

#include <algorithm>

namespace holdfast::location {
namespace {

using sip::Header;

constexpr Seconds one_hour{3600};
// What is stored for a binding has to be bounded.
constexpr std::size_t max_contact_size = 2048;
constexpr std::size_t max_path_size = 4096;
constexpr std::size_t max_call_id_size = 512;
constexpr std::size_t max_contacts_in_request = 64;
/// Each Contact is compared with each binding, parameter by parameter. Push notification takes about a dozen.
constexpr std::ptrdiff_t max_contact_uri_params = 32;

enum class OutboundUse { honoured, ignored, first_hop_lacks_support };

bool is_added(const ContactUpdate& update) { return update.interval > 0s; }

/// Only the first hop may add `ob`, and its value is the bottom one.
bool first_hop_path_has_ob(std::string_view path) {
    std::string_view bottom;
    while (!path.empty()) bottom = sip::take_value(path);
    const auto address = sip::NameAddr::parse(bottom);
    return address && address->uri.params.has("ob");
}

/// RFC 5626 §6: whether a REGISTER's reg-id is honoured, ignored, or refused with 439.
OutboundUse outbound_use(const RegisterRequest& request) {
    const auto has_reg_id = [](const ContactUpdate& update) { return update.contact.has_reg_id_param; };
    if (std::ranges::none_of(request.updates, has_reg_id)) return OutboundUse::ignored;
    if (first_hop_path_has_ob(request.arrival.path)) return OutboundUse::honoured;
    // As first hop we have put our own Path there, unless this binding is not to be reached over its flow.
    if (request.arrival.is_first_hop || request.arrival.is_third_party) return OutboundUse::ignored;
    return request.supports("outbound") ? OutboundUse::first_hop_lacks_support : OutboundUse::ignored;
}

bool is_sound_path(std::string_view path) {
    if (path.size() > max_path_size) return false;
    while (!path.empty()) {
        const auto address = sip::NameAddr::parse(sip::take_value(path));
        if (!address || !address->uri.is_sip()) return false;
    }
    return true;
}

/// Headers in the URI count too.
bool has_too_many_params(const sip::Uri& uri) {
    return std::ranges::count(uri.params.text(), ';') + std::ranges::count(uri.headers, '&') > max_contact_uri_params;
}

/// RFC 3261 §20.19: a malformed value counts as 3600.
std::optional<Seconds> expires_header(const sip::Message& message) {
    const auto text = message.field(Header::expires);
    if (!text) return std::nullopt;
    return sip::parse_delta_seconds(*text).value_or(one_hour);
}

std::optional<sip::Reply> read_contacts(RegisterRequest& request, const Settings& settings) {
    const sip::Message& message = *request.message;
    const sip::Values values = message.values(Header::contact);
    if (values.size() > std::max(max_contacts_in_request, settings.max_contacts)) {
        return sip::Reply{403, "Too Many Contacts"};
    }
    if (std::ranges::find(values, "*") != values.end()) {
        request.removes_all = true;
        if (values.size() == 1 && expires_header(message) == 0s) return std::nullopt;
        return sip::Reply{400, "Contact * Needs Expires 0 And No Other Contact"};
    }
    const Seconds otherwise = expires_header(message).value_or(settings.default_expires);
    for (const std::string_view value : values) {
        if (value.size() > max_contact_size) return sip::Reply{400, "Contact Too Long"};
        const auto contact = sip::Contact::parse(value);
        if (!contact) return sip::Reply{400, contact.error()};
        if (has_too_many_params(contact->address.uri)) return sip::Reply{400, "Too Many Contact URI Parameters"};
        request.updates.push_back({*contact, contact->expires.value_or(otherwise)});
    }
    return std::nullopt;
}

std::optional<sip::Reply> check_additions(const RegisterRequest& request, const Settings& settings) {
    const auto added = static_cast<std::size_t>(std::ranges::count_if(request.updates, is_added));
    if (added > settings.max_contacts) return sip::Reply{403, "Too Many Contacts"};
    for (const ContactUpdate& update : request.updates) {
        if (!is_added(update)) continue;
        if (added > 1 && update.contact.has_reg_id_param) return sip::Reply{400, "reg-id Among Several Contacts"};
        if (update.contact.address.uri.scheme == sip::Scheme::sips &&
            request.message->request_uri().scheme != sip::Scheme::sips) {
            return sip::Reply{400, "SIPS Contact Needs A SIPS Request-URI"};
        }
        if (update.interval < std::min(settings.min_expires, one_hour)) {
            return sip::Reply{423}.add(Header::min_expires, std::to_string(settings.min_expires.count()));
        }
    }
    return std::nullopt;
}

/// Jitter spreads the refreshes of phones that all registered in the same minute.
Seconds grant(Seconds requested, const Settings& settings, Random& random) {
    const Seconds longest = std::min(requested, settings.max_expires);
    const Seconds shortest = std::max(longest - longest * settings.expires_jitter / 100, settings.min_expires);
    return shortest >= longest ? longest : std::chrono::floor<Seconds>(random.between(shortest, longest));
}

}  // namespace

Result<RegisterRequest, sip::Reply> RegisterRequest::read(const sip::Message& message, Arrival arrival,
                                                          const Settings& settings, Random& random) {
    RegisterRequest request{.message = &message, .arrival = std::move(arrival)};
    if (message.call_id().size() > max_call_id_size) return sip::Reply{400, "Call-ID Too Long"};
    if (!is_sound_path(request.arrival.path)) return sip::Reply{400, "Bad Path"};
    if (auto refusal = read_contacts(request, settings)) return std::move(*refusal);

    const OutboundUse use = outbound_use(request);
    if (use == OutboundUse::first_hop_lacks_support) return sip::Reply{439};
    if (auto refusal = check_additions(request, settings)) return std::move(*refusal);

    for (ContactUpdate& update : request.updates) {
        if (use == OutboundUse::ignored) update.contact.reg_id = 0;
        update.interval = grant(update.interval, settings, random);
    }
    return request;
}

bool RegisterRequest::has_outbound_contact() const {
    return std::ranges::any_of(updates, [](const ContactUpdate& update) { return update.contact.reg_id != 0; });
}

bool RegisterRequest::supports(std::string_view extension) const {
    return message->lists(Header::supported, extension) || message->lists(Header::require, extension);
}

}  // namespace holdfast::location
