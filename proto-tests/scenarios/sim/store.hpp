#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/crypto/key_ring.hpp"
#include "proto-tests/scenarios/sim/world.hpp"
#include "registrar/location/store.hpp"

namespace holdfast::test::sim {

/// A MemoryStore that outlives its registrars. Those that share it share their keys too, as on Redis.
class Store {
public:
    explicit Store(World& world);
    ~Store();

    /// One registrar's way to the store. Its answers run on `loop`, and end when it is destroyed.
    /// While there is an `own_fault`, every operation of this registrar fails.
    std::unique_ptr<location::Store> open(Mailbox& loop, const std::optional<std::string>& own_fault);
    /// Once the network has settled, whatever the faults.
    location::Bindings find(const std::string& aor);

    Duration delay{};                  ///< before each operation
    std::optional<std::string> fault;  ///< while there is one, every change fails
    bool is_readable = true;           ///< if not, the fault also fails look-ups
    bool is_shared = false;            ///< what it tells its registrars
    crypto::KeyRing keys;

private:
    class Client;

    World& world_;
    std::unique_ptr<location::Store> memory_;
    std::vector<std::weak_ptr<Client*>> clients_;
};

}  // namespace holdfast::test::sim
