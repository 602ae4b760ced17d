#include "registrar/location/gruu.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/contact.hpp"

namespace holdfast::location {
namespace {

constexpr std::string_view gruu_purpose = "temporary gruu";
/// It also marks the format.
constexpr std::string_view temporary_prefix = "tgruu1.";
/// The user's name is padded to a multiple of this, so that its length does not tell two users' GRUUs apart.
constexpr std::size_t name_block = 16;

std::uint64_t instance_hash_of(const Binding& binding) {
    return stable_hash(sip::canonical_instance(binding.instance_id)) >> 16U;
}

}  // namespace

bool TemporaryGruu::leads_to(const Binding& binding) const {
    return binding.gruu_epoch == epoch && !binding.instance_id.empty() && instance_hash_of(binding) == instance_hash;
}

Gruus::Gruus(const crypto::KeyRing& keys) : sealer_(keys, gruu_purpose) {}

void Gruus::set_keys(const crypto::KeyRing& keys) { sealer_ = crypto::Sealer{keys, gruu_purpose}; }

std::string Gruus::contact_params(std::string_view aor, const Binding& binding, const Binding& latest) {
    const std::string_view name = aor.substr(0, aor.rfind('@'));
    const std::string_view domain = aor.substr(name.size() + 1);
    const auto contact = sip::NameAddr::parse(binding.contact);
    const std::string_view scheme = contact && contact->uri.scheme == sip::Scheme::sips ? "sips:" : "sip:";

    ByteWriter payload;
    payload.number(instance_hash_of(binding), 6).number(binding.gruu_epoch, 4);
    payload.number(latest.request_id ^ latest.cseq, 4).text(name);
    payload.raw(std::string(name_block - 1 - name.size() % name_block, '\0'));

    return concat(";pub-gruu=\"", scheme, percent_encode(name, "-_.!~*'()+"), "@", domain,
                  ";gr=", percent_encode(sip::canonical_instance(binding.instance_id), "-_.:"), "\";temp-gruu=\"",
                  scheme, temporary_prefix, to_base64url(sealer_.seal(payload.bytes(), {domain})), "@", domain,
                  ";gr\"");
}

bool Gruus::is_temporary(const sip::Uri& uri) { return uri.params.find("gr") == ""; }

std::optional<TemporaryGruu> Gruus::open(const sip::Uri& uri) {
    const std::string aor = uri.address_of_record();
    const std::size_t at = aor.rfind('@');
    if (!aor.starts_with(temporary_prefix) || at == std::string::npos) return std::nullopt;
    const std::string_view domain = std::string_view{aor}.substr(at + 1);
    const auto sealed = from_base64url(aor.substr(temporary_prefix.size(), at - temporary_prefix.size()));
    const auto payload = sealer_.open(sealed.value_or(""), {domain});
    if (!payload) return std::nullopt;

    ByteReader reader{*payload};
    TemporaryGruu gruu{.instance_hash = reader.number(6), .epoch = static_cast<std::uint32_t>(reader.number(4))};
    reader.number(4);
    gruu.aor = concat(reader.text(), "@", domain);
    return gruu;
}

std::optional<std::string> public_gruu_instance(const sip::Uri& uri) {
    const auto instance = uri.params.find("gr");
    if (!instance || instance->empty()) return std::nullopt;
    return percent_decode(*instance);
}

}  // namespace holdfast::location
