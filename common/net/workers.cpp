#include "common/net/workers.hpp"

#include <csignal>
#include <exception>

#include <sys/resource.h>

#include "common/base/text.hpp"
#include "common/net/listening.hpp"
#include "common/net/socket_worker.hpp"
#include "common/net/tls_contexts.hpp"

namespace holdfast::net {
namespace {

void prepare_process() {
    std::signal(SIGPIPE, SIG_IGN);
    rlimit files{};
    ::getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
}

}  // namespace

Workers::Workers(Settings settings)
    : settings_(std::move(settings)), tls_(std::make_unique<TlsKeeper>(settings_.tls)) {}

Result<std::unique_ptr<Workers>> Workers::create(Settings settings, std::size_t count, Log& log) {
    if (count == 0 || count > max_workers) return Error{"threads must be from 1 to 256"};
    if (const auto checked = check_without_files(settings); !checked) return checked.error();
    prepare_process();

    std::unique_ptr<Workers> all{new Workers{std::move(settings)}};
    const auto tls = all->tls_->load();
    if (!tls) return tls.error();
    auto sockets = bind_listeners(all->settings_, count);
    if (!sockets) return sockets.error();
    try {
        for (std::size_t i = 0; i < count; ++i) {
            all->workers_.push_back(
                std::make_unique<SocketWorker>(all->settings_, i, log, std::move((*sockets)[i]), *tls));
        }
    } catch (const std::exception& failure) {
        return Error{concat("cannot set up a worker: ", failure.what())};
    }
    return all;
}

Workers::~Workers() {
    stop();
    join();
}

Worker& Workers::operator[](std::size_t index) { return *workers_[index]; }

void Workers::start() {
    for (const auto& worker : workers_) threads_.emplace_back(&SocketWorker::run, worker.get());
}

void Workers::stop() {
    for (const auto& worker : workers_) worker->stop();
}

void Workers::join() {
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
}

Result<> Workers::reload_tls() {
    const auto tls = tls_->load();
    if (!tls) return tls.error();
    for (const auto& worker : workers_) worker->use_tls(*tls);
    return {};
}

}  // namespace holdfast::net
