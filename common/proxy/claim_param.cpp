#include "common/proxy/claim_param.hpp"

#include "common/base/text.hpp"

namespace holdfast::proxy {

using transaction::Claim;
using transaction::Standing;

std::string via_claim_param(Claim claim) {
    if (claim.standing == Standing::user) return ";hfby=u";
    return concat(claim.standing == Standing::peer ? ";hfby=p" : ";hfby=s", std::to_string(claim.source));
}

std::optional<Claim> claim_in(const sip::Via& via) {
    const std::string_view value = via.params.find("hfby").value_or("");
    if (value.empty()) return std::nullopt;
    if (value == "u") return Claim{};
    return Claim{value.front() == 'p' ? Standing::peer : Standing::stranger,
                 parse_number<std::uint16_t>(value.substr(1)).value_or(0)};
}

}  // namespace holdfast::proxy
