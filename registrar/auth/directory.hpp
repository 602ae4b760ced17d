#pragma once

#include <cstdint>
#include <deque>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "common/base/text.hpp"
#include "registrar/auth/secret.hpp"

namespace holdfast::auth {

/// An index into the served domains.
using DomainId = std::uint32_t;
constexpr DomainId every_domain = UINT32_MAX;

/// One row of the users file. There may be millions, so its texts lie together in the directory's arena.
struct Account {
    const char* text;  ///< the name, then the secret
    std::uint32_t line;
    DomainId domain;
    std::uint16_t secret_size;
    std::uint8_t name_size;
    std::uint8_t hashes;

    std::string_view name() const { return {text, name_size}; }
    Secret secret() const { return {{text + name_size, secret_size}, hashes}; }
};

enum class NameKind : std::uint8_t {
    username,
    alias,
    number,  ///< a username without its visual separators
};

/// A name that leads to an account, in one served domain or in all.
struct Claim {
    const char* text;
    const Account* owner;
    DomainId domain;
    std::uint8_t size;
    NameKind kind;

    std::string_view name() const { return {text, size}; }
};

/// The accounts and the names that lead to them. A row without a domain is held once, however many are served.
class Directory {
public:
    explicit Directory(std::span<const std::string> domains);

    std::optional<DomainId> domain_id(std::string_view domain) const;
    /// The served domain that `domain` stands for, or all of them.
    std::span<const std::string> domains(DomainId domain) const;

    /// The name has at most 255 bytes. It leads nowhere until it is claimed.
    const Account& add(std::string_view name, DomainId domain, const Secret& secret, std::size_t line);
    /// Returns the claim of another account that stands in the way, or null once the name leads to `owner`.
    const Claim* claim(std::string_view name, DomainId domain, const Account& owner, NameKind kind);
    void grant(std::string_view registrant, std::string_view aor);

    /// The claim on `name` that holds throughout `domain`.
    const Claim* find(std::string_view name, DomainId domain) const;
    /// Who is reached at `name`. For a telephone number, visual separators do not count.
    const Account* owner_of(std::string_view name, DomainId domain, bool is_telephone_number) const;
    bool is_granted(std::string_view registrant, std::string_view aor) const;

    const std::deque<Account>& accounts() const { return accounts_; }
    std::size_t aor_count() const { return aor_count_; }

private:
    struct ClaimHash {
        std::size_t operator()(const Claim& claim) const { return TextHash{}(claim.name()) + claim.domain; }
    };
    struct SameClaim {
        bool operator()(const Claim& a, const Claim& b) const { return a.domain == b.domain && a.name() == b.name(); }
    };

    const char* keep(std::string_view first, std::string_view second = {});
    const Claim* find_exactly(std::string_view name, DomainId domain) const;

    std::vector<std::string> domains_;
    boost::unordered_flat_map<std::string_view, DomainId, TextHash> domain_ids_;
    std::pmr::monotonic_buffer_resource arena_;
    std::deque<Account> accounts_;
    boost::unordered_flat_set<Claim, ClaimHash, SameClaim> claims_;
    boost::unordered_flat_set<DomainId> named_domains_;  ///< those with claims of their own
    boost::unordered_flat_set<std::string> grants_;      ///< two AORs, joined by a line break
    std::size_t aor_count_ = 0;
};

}  // namespace holdfast::auth
