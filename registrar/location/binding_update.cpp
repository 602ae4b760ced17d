#include "registrar/location/binding_update.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::location {
namespace {

constexpr std::size_t max_user_agent_size = 160;

/// An edge sends a REGISTER again, under a branch of its own, when a registrar fails before it has answered.
std::uint32_t request_id_of(const RegisterRequest& request) {
    const std::string_view phones_via = request.message->values(sip::Header::via).back();
    return static_cast<std::uint32_t>(stable_hash(phones_via, stable_hash(request.arrival.path)));
}

bool is_touched(const Binding& binding, const RegisterRequest& request) {
    return request.removes_all || std::ranges::any_of(request.updates, [&](const ContactUpdate& update) {
               return is_named_by(binding, update.contact);
           });
}

bool is_out_of_order(const RegisterRequest& request, const Binding& binding) {
    const sip::Message& message = *request.message;
    if (binding.call_id != message.call_id() || message.cseq() > binding.cseq) return false;
    const bool is_second_copy = message.cseq() == binding.cseq && request_id_of(request) == binding.request_id;
    return !is_second_copy && is_touched(binding, request);
}

/// RFC 5627 §5.1: an instance's temporary GRUUs stay valid until it registers with a new Call-ID or has no binding.
std::uint32_t gruu_epoch_for(const sip::Contact& contact, std::string_view call_id, const Bindings& bindings,
                             Random& random) {
    const auto of_instance = [&](const Binding& binding) { return has_instance(binding, contact.instance); };
    const auto sibling = std::ranges::find_if(bindings, of_instance);
    const auto predecessor = std::ranges::find_if(
        bindings, [&](const Binding& binding) { return binding.reg_id == contact.reg_id && of_instance(binding); });
    if (sibling == bindings.end() || (predecessor != bindings.end() && predecessor->call_id != call_id)) {
        return static_cast<std::uint32_t>(random.next());
    }
    return sibling->gruu_epoch;
}

Binding make_binding(const RegisterRequest& request, const ContactUpdate& update, Instant now) {
    const sip::Message& message = *request.message;
    return {
        .contact = update.contact.without_registrar_params(),
        .instance_id = std::string{update.contact.instance},
        .path = request.arrival.path,
        .call_id = std::string{message.call_id()},
        .user_agent = std::string{message.field(sip::Header::user_agent).value_or("").substr(0, max_user_agent_size)},
        .source = request.arrival.sender.to_string(),
        .registered_at = now,
        .expires_at = now + update.interval,
        .reg_id = update.contact.reg_id,
        .cseq = message.cseq(),
        .request_id = request_id_of(request),
        .q = update.contact.q,
        .reach = request.arrival.reach};
}

std::optional<Binding> take(Bindings& bindings, const sip::Contact& contact) {
    const auto found = std::ranges::find_if(bindings, [&](const Binding& each) { return is_named_by(each, contact); });
    if (found == bindings.end()) return std::nullopt;
    Binding taken = std::move(*found);
    bindings.erase(found);
    return taken;
}

void add(const RegisterRequest& request, const ContactUpdate& update, Bindings& bindings, Instant now, Random& random,
         ChangeSet& changes) {
    Binding binding = make_binding(request, update, now);
    if (!update.contact.instance.empty()) {
        binding.gruu_epoch = gruu_epoch_for(update.contact, binding.call_id, bindings, random);
        for (Binding& other : bindings) {
            if (has_instance(other, update.contact.instance)) other.gruu_epoch = binding.gruu_epoch;
        }
    }
    const std::optional<Binding> replaced = take(bindings, update.contact);
    if (!replaced || replaced->path != binding.path) changes.arrived.push_back(binding);
    bindings.insert(bindings.begin(), std::move(binding));
    changes.has_changed = true;
}

}  // namespace

ChangeSet apply(const RegisterRequest& request, Bindings& bindings, std::size_t max_contacts, Instant now,
                Random& random) {
    if (std::ranges::any_of(bindings, [&](const Binding& binding) { return is_out_of_order(request, binding); })) {
        return {.is_out_of_order = true};
    }
    ChangeSet changes;
    if (request.removes_all) changes.removed.swap(bindings);
    // Removals go first, because a phone may send its old Contact and its new one under the same reg-id.
    for (const ContactUpdate& update : request.updates) {
        if (update.interval != 0s) continue;
        if (auto removed = take(bindings, update.contact)) changes.removed.push_back(std::move(*removed));
    }
    changes.has_changed = !changes.removed.empty();
    for (auto update = request.updates.rbegin(); update != request.updates.rend(); ++update) {
        if (update->interval != 0s) add(request, *update, bindings, now, random, changes);
    }
    while (changes.has_changed && bindings.size() > max_contacts) {
        changes.evicted.push_back(std::move(bindings.back()));
        bindings.pop_back();
    }
    return changes;
}

bool is_named_by(const Binding& binding, const sip::Contact& contact) {
    if (binding.reg_id != contact.reg_id) return false;
    if (contact.reg_id != 0) return has_instance(binding, contact.instance);
    const auto stored = sip::NameAddr::parse(binding.contact);
    return stored && sip::equivalent(stored->uri, contact.address.uri);
}

bool has_instance(const Binding& binding, std::string_view instance) {
    return binding.instance_id == instance ||
           sip::canonical_instance(binding.instance_id) == sip::canonical_instance(instance);
}

std::string flow_token_of(const Binding& binding) {
    const auto top = sip::top_uri(binding.path);
    return top ? percent_decode(top->user) : std::string{};
}

}  // namespace holdfast::location
