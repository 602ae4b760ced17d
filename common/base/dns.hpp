#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/base/address.hpp"
#include "common/base/time.hpp"

namespace holdfast {

struct NaptrRecord {
    std::uint16_t order = 0;
    std::uint16_t preference = 0;
    std::string flags;
    std::string service;
    std::string replacement;
};

struct SrvRecord {
    std::uint16_t priority = 0;
    std::uint16_t weight = 0;
    std::uint16_t port = 0;
    std::string target;
};

enum class DnsQuestion { naptr, srv, addresses };

/// Only the records that were asked for are filled in.
struct DnsAnswer {
    std::vector<NaptrRecord> naptr;
    std::vector<SrvRecord> srv;
    std::vector<Ip> addresses;  ///< A and AAAA
    Seconds ttl{};              ///< the least of the records'
    bool failed = false;        ///< no server gave an answer, which is not the same as "no such record"
};

/// One worker's DNS client. The answer is always a later event. A name with a final dot is absolute.
class Dns {
public:
    virtual ~Dns() = default;
    virtual void ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) = 0;
};

}  // namespace holdfast
