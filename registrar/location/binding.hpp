#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/base/time.hpp"

namespace holdfast::location {

/// How requests get to a binding. The numbers are stored.
enum class Reach : std::uint8_t {
    path = 0,          ///< along its Path, which the core side vouched for or which names a flow of our own
    core_contact = 1,  ///< at its Contact: it registered on the core side without Path
    contact = 2,       ///< at its Contact: a third party registered it
};

/// RFC 3261 §10.3 with RFC 3327, 5626 and 5627.
struct Binding {
    std::string contact;      ///< the Contact value in the phone's spelling, with its parameters but for `expires`
    std::string instance_id;  ///< as the phone spelled it, without brackets; empty if there is none
    std::string path;         ///< the Path values, top first, joined by commas
    std::string call_id;
    std::string user_agent;
    std::string source;  ///< where the first hop saw the phone, for people to read
    Instant registered_at{};
    Instant expires_at{};
    std::uint32_t reg_id = 0;  ///< 0 unless this is an outbound binding
    std::uint32_t cseq = 0;
    std::uint32_t request_id = 0;  ///< tells a second copy of the last REGISTER from another with its CSeq
    std::uint32_t gruu_epoch = 0;  ///< temporary GRUUs are valid while this stays the same
    std::uint16_t q = 1000;        ///< in thousandths
    Reach reach = Reach::path;

    bool operator==(const Binding&) const = default;
};

/// The bindings of one AOR, the most recently registered first. Stores keep the order.
using Bindings = std::vector<Binding>;

}  // namespace holdfast::location
