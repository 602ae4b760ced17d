#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "common/net/workers.hpp"
#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::net {

using test::a_moment;
using test::eventually;
using test::generous;

/// Listeners from URLs; one that starts with `core+` is on the core side.
Settings listening_on(const std::vector<std::string>& urls);
Address address(std::string_view text);

/// Real workers, with a logic that records what it is told and, unless it is given other orders, echoes.
class Rig final : private NetworkEvents, private Log {
public:
    using Reaction = std::function<void(Network&, const Flow&, std::string_view)>;
    struct Closure {
        Flow flow;
        CloseReason reason = CloseReason::count;
        std::string detail;
    };
    struct Record {
        std::vector<Flow> opened;
        std::vector<std::pair<Flow, std::string>> data;
        std::vector<bool> pauses;
        std::vector<Closure> closed;
        std::string log;
    };

    static void echo(Network& network, const Flow& flow, std::string_view bytes);
    static void ignore(Network&, const Flow&, std::string_view) {}

    explicit Rig(Settings settings, Reaction reaction = echo, std::size_t workers = 1);
    ~Rig() override;

    Workers& workers() { return *workers_; }
    Address listener(std::size_t index = 0) const { return workers_->listeners().at(index).address; }

    /// Runs `task` on a worker, and waits for the end of it.
    void on_worker(const std::function<void(Worker&)>& task, std::size_t index = 0);
    Flow dial(const Destination& destination, std::string_view first_bytes = {});
    void send(const Flow& flow, std::string_view bytes);
    bool is_congested(const Flow& flow);
    /// A series such as `connections_refused_total{limit="opening"}`, over all workers.
    std::uint64_t metric(const std::string& series);
    bool metric_becomes(const std::string& series, std::uint64_t value);

    Record record();
    std::string received(const Flow& flow);
    /// These wait for the event of that number, from 0, and throw if it does not come.
    Flow opened(std::size_t number = 0);
    Closure closed(std::size_t number = 0);
    bool logs(std::string_view text);

private:
    void on_open(const Flow& flow) override;
    void on_data(const Flow& flow, std::string_view bytes) override;
    void on_pause(const Flow& flow, bool is_paused) override;
    void on_close(const Flow& flow, CloseReason reason, std::string_view detail) override;
    void write(Level level, std::string_view event, std::span<const LogField> fields) override;
    bool comes_true(const std::function<bool()>& condition);

    Reaction reaction_;
    std::mutex mutex_;
    Record record_;
    std::unique_ptr<Workers> workers_;
};

/// Why workers cannot be created; empty if they can.
std::string start_up_error(Settings settings, std::size_t workers = 1);

}  // namespace holdfast::net
