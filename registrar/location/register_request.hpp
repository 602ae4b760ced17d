#pragma once

#include <string>
#include <vector>

#include "common/base/random.hpp"
#include "common/base/result.hpp"
#include "common/sip/contact.hpp"
#include "common/sip/writer.hpp"
#include "registrar/location/binding.hpp"
#include "registrar/location/settings.hpp"

namespace holdfast::location {

/// How a REGISTER came to us, which decides how its bindings are reached.
struct Arrival {
    std::string path;  ///< the Path to store, top first; on a flow of our own, our value is on top
    Reach reach = Reach::path;
    bool is_first_hop = false;  ///< by Via (RFC 5626 §6)
    bool is_third_party = false;
    Address sender;
};

struct ContactUpdate {
    sip::Contact contact;  ///< its reg_id is 0 where RFC 5626 §6 has it ignored
    Seconds interval;      ///< as granted; 0 removes
};

/// A REGISTER that has passed every check that needs no look at the bindings. It has views of the message.
struct RegisterRequest {
    const sip::Message* message = nullptr;
    Arrival arrival;
    std::vector<ContactUpdate> updates;  ///< none for a fetch
    bool removes_all = false;

    /// RFC 3261 §10.3 steps 6 and 7, RFC 5626 §6 and RFC 5630 §5.2.
    static Result<RegisterRequest, sip::Reply> read(const sip::Message& message, Arrival arrival,
                                                    const Settings& settings, Random& random);

    bool is_fetch() const { return updates.empty() && !removes_all; }
    bool has_outbound_contact() const;
    bool supports(std::string_view extension) const;
};

}  // namespace holdfast::location
