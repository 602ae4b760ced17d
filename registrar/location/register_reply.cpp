#include "registrar/location/register_reply.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/flow/message_size.hpp"
#include "registrar/location/binding_update.hpp"

namespace holdfast::location {
namespace {

using sip::Header;

/// With a high --max-contacts, all of an AOR's Contacts may be more than a core link carries. Other devices' give way.
constexpr std::size_t max_listing_size = flow::core_headroom / 2;

struct Listed {
    const Binding* binding;
    Seconds::rep expires;
    bool is_requesters;
};

/// Some clients take the first Contact's expiry for their own, so the requester's come first, and the rest by q.
std::vector<Listed> in_listing_order(const RegisterRequest& request, const Bindings& bindings, Instant now) {
    std::vector<Listed> listed;
    for (const Binding& binding : bindings) {
        const auto own = std::ranges::find_if(request.updates, [&](const ContactUpdate& update) {
            return update.interval > 0s && is_named_by(binding, update.contact);
        });
        const bool is_requesters = own != request.updates.end();
        const auto left = is_requesters ? own->interval.count() : whole_seconds(binding.expires_at - now);
        if (left > 0) listed.push_back({&binding, left, is_requesters});
    }
    if (listed.size() > 1) {
        std::ranges::stable_sort(listed, {},
                                 [](const Listed& each) { return each.is_requesters ? -1001 : -each.binding->q; });
    }
    return listed;
}

std::string gruu_params(std::string_view aor, const Binding& binding, const Bindings& bindings, Gruus* gruus) {
    if (gruus == nullptr || binding.instance_id.empty()) return {};
    const auto latest =
        std::ranges::find_if(bindings, [&](const Binding& each) { return has_instance(each, binding.instance_id); });
    return gruus->contact_params(aor, binding, *latest);
}

}  // namespace

sip::Reply accept(const RegisterRequest& request, std::string_view aor, const Bindings& bindings, Gruus* gruus,
                  const Timers& timers) {
    sip::Reply ok{200};
    if (!request.supports("gruu")) gruus = nullptr;
    const std::vector<Listed> listed = in_listing_order(request, bindings, timers.now());
    std::size_t size = 0;
    for (const Listed& each : listed) {
        const std::string value = concat(each.binding->contact, ";expires=", std::to_string(each.expires),
                                         gruu_params(aor, *each.binding, bindings, gruus));
        size += value.size();
        if (size > max_listing_size && !each.is_requesters) break;
        ok.add(Header::contact, value);
    }
    if (!listed.empty() && listed.front().is_requesters)
        ok.add(Header::expires, std::to_string(listed.front().expires));
    if (!request.arrival.path.empty()) ok.add(Header::path, request.arrival.path);
    if (request.has_outbound_contact() && request.supports("outbound")) ok.add(Header::require, "outbound");
    ok.add(Header::date, sip::format_date(timers.wall_time()));
    return ok;
}

}  // namespace holdfast::location
