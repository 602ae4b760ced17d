#pragma once

#include <memory>
#include <thread>
#include <vector>

#include "common/base/dns.hpp"
#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/base/network.hpp"
#include "common/base/result.hpp"
#include "common/net/settings.hpp"

namespace holdfast::net {

/// One event loop with its sockets. While it runs, other threads may use only its mailbox.
class Worker {
public:
    virtual ~Worker() = default;

    virtual Loop loop() = 0;
    virtual Network& network() = 0;
    virtual Dns& dns() = 0;

    /// Must be called before the workers start.
    virtual void deliver_to(NetworkEvents& events) = 0;

    /// How long the loop has been behind: the time since it last had no input or timer waiting.
    virtual Duration lag() const = 0;
    virtual void collect(Metrics& metrics) const = 0;
};

class SocketWorker;
class TlsKeeper;

/// A node's listeners and worker threads. Its life has this order:
///   1. create();
///   2. build each worker's logic, which may already start timers, dial and post, and call deliver_to();
///   3. start(), and in the end stop() and join();
///   4. destroy the logic, which no event can reach any more, and only then the Workers, whose Timers it uses.
class Workers {
public:
    /// Checks the settings, loads the TLS files and binds every listener. For the whole process, it raises the soft
    /// limit of open files and ignores SIGPIPE. `log` must outlive the result.
    static Result<std::unique_ptr<Workers>> create(Settings settings, std::size_t count, Log& log);

    Workers(const Workers&) = delete;
    Workers& operator=(const Workers&) = delete;
    ~Workers();

    std::size_t size() const { return workers_.size(); }
    Worker& operator[](std::size_t index);
    /// As in the settings, with the ports that were bound in place of 0.
    const std::vector<Listener>& listeners() const { return settings_.listeners; }

    /// Starts a thread for each worker. The threads inherit the caller's signal mask.
    void start();
    /// Each worker runs what the calling thread has posted to it, writes what is queued, and ends. For any thread.
    void stop();
    /// Waits until the workers have ended. Not for a worker's own thread.
    void join();

    /// Reads the TLS files again, for new connections; on error nothing changes. It reads files, so it is not for a
    /// worker's thread, nor for two threads at once.
    Result<> reload_tls();

private:
    explicit Workers(Settings settings);

    Settings settings_;
    std::unique_ptr<TlsKeeper> tls_;
    std::vector<std::unique_ptr<SocketWorker>> workers_;
    std::vector<std::thread> threads_;
};

}  // namespace holdfast::net
