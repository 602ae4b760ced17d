#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/app/common_settings.hpp"
#include "common/app/key_file.hpp"
#include "common/app/process_log.hpp"
#include "common/app/program.hpp"
#include "common/app/state_folder.hpp"
#include "common/app/supervisor.hpp"
#include "common/http/server.hpp"
#include "common/net/workers.hpp"

namespace holdfast::app {

/// All that surrounds the protocol logic in a running process: state folder, keys, workers and HTTP server. It belongs
/// to the main thread.
class Runtime {
public:
    Runtime(const CommonSettings& settings, Supervisor& supervisor, ProcessLog& log)
        : settings_(settings), supervisor_(supervisor), log_(log) {}

    /// Starts, and returns when the supervisor has stopped and every thread has ended.
    Result<> serve(Program& program, const Service::Reread& reread);

    // For building the logic.
    std::size_t workers() const { return workers_->size(); }
    proxy::Environment environment(std::size_t worker) const;
    /// With the listeners as they were bound.
    proxy::NodeSettings logic_settings() const;
    const crypto::KeyRing& keys() const { return key_file_->keys(); }
    bool are_keys_new() const { return key_file_->is_new(); }

    /// Runs `task` on each worker's loop, with that worker's number, and waits for them all.
    void on_every_worker(const std::function<void(std::size_t)>& task);

    /// Notes how the reload of one thing, such as `users`, went.
    void reloaded(std::string_view what, const Result<>& outcome);
    /// Logs what was skipped or guessed in the settings and their files.
    void warn_of(const std::vector<std::string>& warnings);

    /// Saves keys that came from other nodes and are already in use. For any thread.
    void adopt_keys(const crypto::KeyRing& keys);

private:
    Result<> open(Program& program);
    Result<> start();
    http::Program http_program();
    void collect(Metrics& metrics) const;
    void reload(const Service::Reread& reread);
    void drain();
    Result<> rotate_keys();

    const CommonSettings& settings_;
    Supervisor& supervisor_;
    ProcessLog& log_;

    std::uint32_t boot_id_ = 0;
    std::atomic<std::size_t> workers_drained_ = 0;
    std::atomic<bool> is_rotating_ = false;
    std::atomic<std::uint64_t> good_reloads_ = 0;
    std::atomic<std::uint64_t> failed_reloads_ = 0;
    std::atomic<bool> last_reload_failed_ = false;
    bool this_reload_failed_ = false;

    // Each uses those above it.
    std::unique_ptr<StateFolder> state_folder_;
    std::optional<KeyFile> key_file_;
    std::unique_ptr<net::Workers> workers_;
    std::unique_ptr<Service> service_;
    std::unique_ptr<http::Server> http_server_;
};

}  // namespace holdfast::app
