#include "registrar/auth/directory.hpp"

#include <algorithm>

#include "registrar/auth/names.hpp"

namespace holdfast::auth {

Directory::Directory(std::span<const std::string> domains) {
    domains_.reserve(domains.size());  // the ids are keyed by views of these
    for (const std::string& domain : domains) {
        if (domain_ids_.contains(domain)) continue;
        const auto id = static_cast<DomainId>(domains_.size());
        domain_ids_.emplace(domains_.emplace_back(domain), id);
    }
}

std::optional<DomainId> Directory::domain_id(std::string_view domain) const {
    const auto found = domain_ids_.find(domain);
    if (found == domain_ids_.end()) return std::nullopt;
    return found->second;
}

std::span<const std::string> Directory::domains(DomainId domain) const {
    const std::span<const std::string> all = domains_;
    return domain == every_domain ? all : all.subspan(domain, 1);
}

const Account& Directory::add(std::string_view name, DomainId domain, const Secret& secret, std::size_t line) {
    aor_count_ += domains(domain).size();
    return accounts_.emplace_back(Account{.text = keep(name, secret.bytes),
                                          .line = static_cast<std::uint32_t>(line),
                                          .domain = domain,
                                          .secret_size = static_cast<std::uint16_t>(secret.bytes.size()),
                                          .name_size = static_cast<std::uint8_t>(name.size()),
                                          .hashes = secret.hashes});
}

const Claim* Directory::claim(std::string_view name, DomainId domain, const Account& owner, NameKind kind) {
    const auto is_rival = [&](const Claim* other) { return other != nullptr && other->owner != &owner; };
    if (const Claim* other = find(name, domain); is_rival(other)) return other;
    if (domain == every_domain) {
        for (const DomainId each : named_domains_) {
            if (const Claim* other = find_exactly(name, each); is_rival(other)) return other;
        }
    } else if (find_exactly(name, every_domain) != nullptr) {
        return nullptr;
    } else {
        named_domains_.insert(domain);
    }
    const char* text = name == owner.name() ? owner.text : keep(name);
    claims_.insert({text, &owner, domain, static_cast<std::uint8_t>(name.size()), kind});
    return nullptr;
}

void Directory::grant(std::string_view registrant, std::string_view aor) {
    grants_.insert(concat(registrant, "\n", aor));
}

bool Directory::is_granted(std::string_view registrant, std::string_view aor) const {
    return grants_.contains(concat(registrant, "\n", aor));
}

const Claim* Directory::find(std::string_view name, DomainId domain) const {
    const Claim* found = find_exactly(name, every_domain);
    return found != nullptr || domain == every_domain ? found : find_exactly(name, domain);
}

const Account* Directory::owner_of(std::string_view name, DomainId domain, bool is_telephone_number) const {
    // With its plus, a number is one in any URI.
    const Claim* found = find(name, domain);
    if (found != nullptr && (found->kind != NameKind::number || name.starts_with('+'))) return found->owner;
    const auto number = is_telephone_number ? bare_number(name) : std::nullopt;
    found = number ? find(*number, domain) : nullptr;
    return found != nullptr ? found->owner : nullptr;
}

const Claim* Directory::find_exactly(std::string_view name, DomainId domain) const {
    if (name.size() > UINT8_MAX) return nullptr;
    const auto found =
        claims_.find({.text = name.data(), .domain = domain, .size = static_cast<std::uint8_t>(name.size())});
    return found == claims_.end() ? nullptr : &*found;
}

const char* Directory::keep(std::string_view first, std::string_view second) {
    auto* text = static_cast<char*>(arena_.allocate(first.size() + second.size(), 1));
    std::ranges::copy(second, std::ranges::copy(first, text).out);
    return text;
}

}  // namespace holdfast::auth
