#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/app/command_line.hpp"
#include "common/app/common_settings.hpp"
#include "common/app/load.hpp"
#include "common/app/schema.hpp"
#include "common/crypto/key_ring.hpp"
#include "common/http/api.hpp"
#include "common/http/program.hpp"
#include "common/proxy/node.hpp"

namespace holdfast::app {

class Runtime;

/// A program's protocol logic on a node's workers. The main thread calls it, and destroys it after their threads have
/// ended.
class Service {
public:
    /// Fills a fresh schema as at the start, but from the settings file as it is now.
    using Reread = std::function<Result<>(Schema&)>;

    virtual ~Service() = default;

    virtual proxy::Node& logic(std::size_t worker) = 0;
    virtual http::Api make_api(const http::Program& program) = 0;
    /// Reads the program's own files again. Each that is bad goes to Runtime::reloaded and changes nothing.
    virtual void reload(const Reread& reread) = 0;
    /// Hands keys that were made here, and that every worker now has, to the nodes that share them.
    virtual void share_keys(const crypto::KeyRing& /*keys*/) {}
};

/// What makes a process an edge or a registrar. run() calls these in order.
class Program {
public:
    virtual ~Program() = default;

    virtual Usage usage() const = 0;
    virtual CommonSettings& declare(Schema& schema) = 0;
    /// Checks the program's own settings against each other, and reads the files that they name.
    virtual void complete(const Schema& schema, Faults& faults, std::vector<std::string>& warnings) = 0;
    /// Builds the logic on workers that have not started.
    virtual Result<std::unique_ptr<Service>> open(Runtime& runtime) = 0;
};

/// All of main(). The exit status is 0, or 1 for a failed start, or 2 for bad settings.
int run(Program& program, const Invocation& invocation);

}  // namespace holdfast::app
