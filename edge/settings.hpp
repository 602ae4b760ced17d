#pragma once

#include <string>
#include <vector>

#include "common/proxy/node.hpp"

namespace holdfast::edge {

struct RegistrarAddress {
    std::string url;  ///< as the operator wrote it
    proxy::NextHop hop;
};

struct SurvivalSettings {
    bool is_enabled = true;
    bool allows_udp = false;  ///< a datagram's source is easily forged, and the flow is all the proof there is
    Seconds expires{60};      ///< granted to a refresh, so that the phone soon tries the registrar again
};

/// Source networks whose REGISTERs have a cap of their own, such as one customer's or one carrier's.
struct SourceGroup {
    std::string name;
    std::size_t max_registers = 0;
    std::vector<Cidr> networks;
};

/// REGISTERs in flight, on all workers together. The excess gets 503 with a random Retry-After.
struct AdmissionSettings {
    std::size_t max_registers = 4'000;
    std::vector<SourceGroup> groups;  ///< a source belongs to the first that has it
};

struct Settings {
    proxy::NodeSettings node;  ///< with at least one core listener
    std::vector<RegistrarAddress> registrars;
    Duration registrar_timeout = 1750ms;  ///< of silence, after which a registrar is down; longer for the last one
    AdmissionSettings admission;
    SurvivalSettings survival;
    std::size_t max_close_notices = 200'000;  ///< waiting on one worker; further bindings go at their first 430
};

}  // namespace holdfast::edge
