#include "common/app/runtime.hpp"

#include <future>
#include <string>
#include <utility>
#include <vector>

#include "common/app/version.hpp"
#include "common/base/text.hpp"
#include "common/crypto/system_random.hpp"
#include "common/net/listener_url.hpp"

namespace holdfast::app {
namespace {

std::string urls_on(Side side, const std::vector<Listener>& listeners) {
    std::string urls;
    for (const Listener& listener : listeners) {
        if (listener.side == side) urls += concat(urls.empty() ? "" : ",", net::to_url(listener));
    }
    return urls;
}

}  // namespace

Result<> Runtime::serve(Program& program, const Service::Reread& reread) {
    if (auto opened = open(program); !opened) return opened;
    auto served = supervisor_.serve(
        {.reload = [&] { reload(reread); }, .drain = [this] { drain(); }, .tick = [this] { log_.tick(); }},
        [this] { return start(); });
    if (http_server_) http_server_->stop();
    workers_->stop();
    workers_->join();
    return served;
}

Result<> Runtime::open(Program& program) {
    auto folder = StateFolder::open(settings_.state_dir);
    if (!folder) return folder.error();
    state_folder_ = std::move(*folder);

    auto key_file = KeyFile::open(settings_.state_dir);
    if (!key_file) return key_file.error();
    key_file_ = std::move(*key_file);

    auto workers = net::Workers::create(settings_.net, settings_.workers, log_);
    if (!workers) return workers.error();
    workers_ = std::move(*workers);

    boot_id_ = static_cast<std::uint32_t>(crypto::SystemRandom().next());
    auto service = program.open(*this);
    if (!service) return service.error();
    service_ = std::move(*service);
    for (std::size_t i = 0; i < workers_->size(); ++i) (*workers_)[i].deliver_to(service_->logic(i).events());
    return {};
}

proxy::Environment Runtime::environment(std::size_t worker) const {
    net::Worker& sockets = (*workers_)[worker];
    return {sockets.loop(), sockets.network(), sockets.dns(), worker, boot_id_};
}

proxy::NodeSettings Runtime::logic_settings() const {
    proxy::NodeSettings logic = settings_.logic;
    logic.listeners = workers_->listeners();
    return logic;
}

Result<> Runtime::start() {
    if (settings_.http_address) {
        auto server = http::Server::start(settings_.http, service_->make_api(http_program()), log_);
        if (!server) return server.error();
        http_server_ = std::move(*server);
    }
    workers_->start();
    log_.info("ready", {{"version", version()},
                        {"listen", urls_on(Side::outside, workers_->listeners())},
                        {"core_listen", urls_on(Side::core, workers_->listeners())},
                        {"http", http_server_ ? http_server_->address().to_string() : ""},
                        {"threads", std::to_string(workers_->size())},
                        {"state_dir", settings_.state_dir}});
    return {};
}

http::Program Runtime::http_program() {
    http::Program program{.version = std::string(version()), .log = &log_};
    program.drain = [this] { supervisor_.drain(); };
    program.rotate_keys = [this](std::function<void(Result<>)> done) {
        if (is_rotating_.exchange(true)) return done(Error{"another rotation has not finished"});
        supervisor_.post([this, done = std::move(done)] {
            auto outcome = rotate_keys();
            is_rotating_ = false;
            done(std::move(outcome));
        });
    };
    program.collectors.push_back({nullptr, [this](Metrics& metrics) { collect(metrics); }});
    for (std::size_t i = 0; i < workers_->size(); ++i) {
        net::Worker& worker = (*workers_)[i];
        program.collectors.push_back({&worker.loop().mailbox, [&worker](Metrics& into) { worker.collect(into); }});
    }
    return program;
}

void Runtime::collect(Metrics& metrics) const {
    constexpr std::string_view help = "Reloads, which fail if any file is bad.";
    metrics.counter("reloads_total", help, good_reloads_, {{"outcome", "ok"}});
    metrics.counter("reloads_total", help, failed_reloads_, {{"outcome", "failed"}});
    metrics.gauge("last_reload_failed", "1 if a file was bad at the last reload.", last_reload_failed_ ? 1 : 0);
    log_.collect(metrics);
}

void Runtime::on_every_worker(const std::function<void(std::size_t)>& task) {
    std::vector<std::future<void>> finished;
    for (std::size_t i = 0; i < workers_->size(); ++i) {
        const auto done = std::make_shared<std::promise<void>>();
        finished.push_back(done->get_future());
        (*workers_)[i].loop().mailbox.post([&task, i, done] {
            task(i);
            done->set_value();
        });
    }
    for (const auto& each : finished) each.wait();
}

void Runtime::reload(const Service::Reread& reread) {
    this_reload_failed_ = false;
    reloaded("certificates", workers_->reload_tls());
    service_->reload(reread);

    last_reload_failed_ = this_reload_failed_;
    ++(this_reload_failed_ ? failed_reloads_ : good_reloads_);
    if (!this_reload_failed_) log_.info("reloaded");
}

void Runtime::reloaded(std::string_view what, const Result<>& outcome) {
    if (outcome) return;
    this_reload_failed_ = true;
    log_.error("reload failed", {{"unchanged", what}, {"cause", outcome.error().message}});
}

void Runtime::warn_of(const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) log_.warning("doubtful setting", {{"detail", warning}});
}

void Runtime::drain() {
    log_.info("draining");
    for (std::size_t i = 0; i < workers_->size(); ++i) {
        (*workers_)[i].loop().mailbox.post([this, i] {
            service_->logic(i).drain([this] {
                if (++workers_drained_ == workers_->size()) supervisor_.stop();
            });
        });
    }
}

Result<> Runtime::rotate_keys() {
    if (auto rotated = key_file_->rotate(settings_.key_rotation_interval); !rotated) return rotated;
    // Every worker must know the new key before any signs with it, or a fresh token could meet 430.
    const crypto::KeyRing known_but_unused{.current = keys().previous, .previous = keys().current};
    on_every_worker([&](std::size_t worker) { service_->logic(worker).set_keys(known_but_unused); });
    on_every_worker([&](std::size_t worker) { service_->logic(worker).set_keys(keys()); });
    service_->share_keys(keys());
    return {};
}

void Runtime::adopt_keys(const crypto::KeyRing& keys) {
    supervisor_.post([this, keys] {
        const auto saved = key_file_->adopt(keys);
        if (!saved) log_.error("cannot save the shared keys", {{"cause", saved.error().message}});
    });
}

}  // namespace holdfast::app
