#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/crypto/sealer.hpp"
#include "common/sip/uri.hpp"
#include "registrar/location/binding.hpp"

namespace holdfast::location {

/// What a temporary GRUU stands for.
struct TemporaryGruu {
    std::string aor;
    std::uint64_t instance_hash = 0;
    std::uint32_t epoch = 0;

    /// Whether the GRUU is still valid for this binding of its AOR.
    bool leads_to(const Binding& binding) const;
};

/// RFC 5627 §5.4. Neither kind needs a table: a public GRUU spells out its instance, and a temporary one is sealed.
class Gruus {
public:
    explicit Gruus(const crypto::KeyRing& keys);
    void set_keys(const crypto::KeyRing& keys);

    /// `;pub-gruu="...";temp-gruu="..."` for a binding with an instance. `latest` is the instance's most recently
    /// registered binding, so that each REGISTER gives a new temporary GRUU and a fetch repeats the last.
    std::string contact_params(std::string_view aor, const Binding& binding, const Binding& latest);

    static bool is_temporary(const sip::Uri& uri);
    /// Nothing if we did not make it.
    std::optional<TemporaryGruu> open(const sip::Uri& uri);

private:
    crypto::Sealer sealer_;
};

/// The instance-id in a public GRUU.
std::optional<std::string> public_gruu_instance(const sip::Uri& uri);

}  // namespace holdfast::location
