#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "common/base/timers.hpp"
#include "common/base/transport.hpp"
#include "common/flow/dialogs.hpp"
#include "common/sip/contact.hpp"

namespace holdfast::flow {

/// A binding that a flow made, as its first hop remembers it.
struct Registration {
    std::string contact;  ///< the Contact value, without `expires`
    Instant registered_at{};
    Instant expires_at{};
    bool is_outbound = false;  ///< the phone was given Flow-Timer, so it sends keep-alives of its own
    /// A refresh was refused or another flow removed it, so the flow no longer speaks for the AOR.
    bool is_refused = false;
};

/// RFC 5626 §6 and RFC 3261 §10.3: whether two Contacts of one AOR name the same binding.
bool is_same_binding(const sip::Contact& a, const sip::Contact& b);

/// What the first hop knows of one public flow.
class FlowState {
public:
    using Registrations = std::multimap<std::string, Registration, std::less<>>;  ///< by AOR

    FlowState(Timers& timers, std::function<void()> on_due) : timer(timers, std::move(on_due)) {}

    std::uint64_t id = 0;  ///< the connection's; a UDP flow gets one from a range of worker 0
    Flow flow;
    std::string token;  ///< made when first needed, and then kept, whatever happens to the keys
    Instant opened_at{};
    Instant heard_at{};
    std::optional<Instant> probed_at;  ///< set until something arrives
    Timer timer;
    Registrations registrations;
    Dialogs dialogs;
    bool is_counted = false;     ///< in the census
    bool is_over_limit = false;  ///< it stays only long enough to be told so
    bool is_held = false;        ///< its owner keeps it alive and closes it

    Registrations::iterator find(std::string_view aor, const sip::Contact& contact);
    /// Whether the flow has a live registration of this AOR that was not refused.
    bool speaks_for(std::string_view aor, Instant now) const;
    bool is_in_use() const { return !registrations.empty() || !dialogs.empty(); }
};

}  // namespace holdfast::flow
