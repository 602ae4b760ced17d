#include "proto-tests/unit/net/rig.hpp"

#include <future>
#include <stdexcept>

#include "common/base/text.hpp"
#include "common/net/listener_url.hpp"

namespace holdfast::net {

Settings listening_on(const std::vector<std::string>& urls) {
    Settings settings;
    for (std::string_view url : urls) {
        const bool is_core = url.starts_with("core+");
        if (is_core) take_until(url, '+');
        settings.listeners.push_back(*parse_listener(url, is_core ? Side::core : Side::outside));
    }
    return settings;
}

Address address(std::string_view text) { return Address::parse(text).value(); }

std::string start_up_error(Settings settings, std::size_t workers) {
    struct : Log {
        void write(Level, std::string_view, std::span<const LogField>) override {}
    } no_log;
    const auto created = Workers::create(std::move(settings), workers, no_log);
    return created ? "" : created.error().message;
}

void Rig::echo(Network& network, const Flow& flow, std::string_view bytes) {
    if (!bytes.empty()) network.send(flow, bytes);
}

Rig::Rig(Settings settings, Reaction reaction, std::size_t workers) : reaction_(std::move(reaction)) {
    auto created = Workers::create(std::move(settings), workers, *this);
    if (!created) throw std::runtime_error(created.error().message);
    workers_ = std::move(*created);
    for (std::size_t i = 0; i < workers; ++i) (*workers_)[i].deliver_to(*this);
    workers_->start();
}

Rig::~Rig() {
    workers_->stop();
    workers_->join();
}

void Rig::on_worker(const std::function<void(Worker&)>& task, std::size_t index) {
    Worker& worker = (*workers_)[index];
    const auto done = std::make_shared<std::promise<void>>();
    worker.loop().mailbox.post([&, done] {
        task(worker);
        done->set_value();
    });
    done->get_future().wait();
}

Flow Rig::dial(const Destination& destination, std::string_view first_bytes) {
    Flow flow;
    on_worker([&](Worker& worker) {
        flow = worker.network().dial(destination);
        if (!first_bytes.empty()) worker.network().send(flow, first_bytes);
    });
    return flow;
}

void Rig::send(const Flow& flow, std::string_view bytes) {
    on_worker([&](Worker& worker) { worker.network().send(flow, bytes); }, flow.worker());
}

bool Rig::is_congested(const Flow& flow) {
    bool answer = false;
    on_worker([&](Worker& worker) { answer = worker.network().is_congested(flow); }, flow.worker());
    return answer;
}

std::uint64_t Rig::metric(const std::string& series) {
    Metrics metrics;
    for (std::size_t i = 0; i < workers_->size(); ++i) on_worker([&](Worker& worker) { worker.collect(metrics); }, i);
    const std::string text = metrics.to_text();
    const std::string start = concat("\nholdfast_", series, " ");
    const std::size_t at = text.find(start);
    if (at == std::string::npos) throw std::runtime_error("no such metric: " + series);
    return std::stoull(text.substr(at + start.size()));
}

bool Rig::metric_becomes(const std::string& series, std::uint64_t value) {
    return eventually([&] { return metric(series) == value; });
}

Rig::Record Rig::record() {
    const std::lock_guard lock{mutex_};
    return record_;
}

std::string Rig::received(const Flow& flow) {
    const std::lock_guard lock{mutex_};
    std::string all;
    for (const auto& [sender, bytes] : record_.data) {
        if (sender == flow) all += bytes;
    }
    return all;
}

bool Rig::comes_true(const std::function<bool()>& condition) {
    return eventually([&] {
        const std::lock_guard lock{mutex_};
        return condition();
    });
}

Flow Rig::opened(std::size_t number) {
    comes_true([&] { return record_.opened.size() > number; });
    const std::lock_guard lock{mutex_};
    return record_.opened.at(number);
}

Rig::Closure Rig::closed(std::size_t number) {
    comes_true([&] { return record_.closed.size() > number; });
    const std::lock_guard lock{mutex_};
    return record_.closed.at(number);
}

bool Rig::logs(std::string_view text) {
    return comes_true([&] { return record_.log.find(text) != std::string::npos; });
}

void Rig::on_open(const Flow& flow) {
    const std::lock_guard lock{mutex_};
    record_.opened.push_back(flow);
}

void Rig::on_data(const Flow& flow, std::string_view bytes) {
    {
        const std::lock_guard lock{mutex_};
        record_.data.emplace_back(flow, bytes);
    }
    reaction_((*workers_)[flow.worker()].network(), flow, bytes);
}

void Rig::on_pause(const Flow& /*flow*/, bool is_paused) {
    const std::lock_guard lock{mutex_};
    record_.pauses.push_back(is_paused);
}

void Rig::on_close(const Flow& flow, CloseReason reason, std::string_view detail) {
    const std::lock_guard lock{mutex_};
    record_.closed.push_back({flow, reason, std::string{detail}});
}

void Rig::write(Level, std::string_view event, std::span<const LogField> fields) {
    const std::lock_guard lock{mutex_};
    record_.log += event;
    for (const LogField& field : fields) record_.log += concat(" ", field.key, "=", field.value);
    record_.log += '\n';
}

}  // namespace holdfast::net
