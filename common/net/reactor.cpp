#include "common/net/reactor.hpp"

#include <cerrno>
#include <system_error>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>

namespace holdfast::net {

namespace asio = boost::asio;

struct Reactor::Io {
    /// One thread at a time uses it, so it needs no locks.
    asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE};
    asio::executor_work_guard<asio::io_context::executor_type> never_out_of_work{context.get_executor()};
    asio::steady_timer alarm{context};
    std::optional<Instant> alarm_at;
};

/// Asio's hold on a descriptor that it does not own.
struct Watcher::Registration : asio::posix::basic_descriptor<asio::io_context::executor_type> {
    explicit Registration(asio::io_context& context) : basic_descriptor(context.get_executor()) {}
    ~Registration() { release(); }
};

Watcher::Watcher(Reactor& reactor, Serves serves) : reactor_(reactor), serves_(serves) {}

Watcher::~Watcher() = default;

bool Watcher::watch(int descriptor) {
    auto registration = std::make_unique<Registration>(reactor_.io_->context);
    boost::system::error_code error;
    if (registration->assign(descriptor, error)) {
        errno = error.value();
        return false;
    }
    registration_ = std::move(registration);
    return true;
}

void Watcher::watch_from_start(int descriptor) {
    if (descriptor < 0 || !watch(descriptor)) throw std::system_error(errno, std::system_category());
    await_readable();
}

void Watcher::stop_watching() {
    registration_.reset();
    unlink();
    awaited_ = ready_ = 0;
}

void Watcher::await(std::uint8_t event) {
    if (!registration_ || (awaited_ & event) != 0) return;
    awaited_ |= event;
    // A successful wait never finds its watcher gone: handle_ready() runs all of Asio's handlers before any of ours.
    const auto enqueue = [this, event](const boost::system::error_code& cancelled) {
        if (cancelled) return;
        ready_ |= event;
        Reactor::Queue& queue = serves_ == Serves::many_flows ? reactor_.ready_shared_ : reactor_.ready_flows_;
        if (!is_linked()) queue.push_back(*this);
    };
    registration_->async_wait(event == readable ? Registration::wait_read : Registration::wait_write, enqueue);
}

void Watcher::handle_one_event() {
    const bool can_write = (ready_ & writable) != 0;
    const std::uint8_t other = can_write ? readable : writable;
    ready_ &= other;
    awaited_ &= other;
    if (ready_ == 0) unlink();
    can_write ? on_writable() : on_readable();
}

Reactor::Reactor() : io_(std::make_unique<Io>()) {}

Reactor::~Reactor() = default;

void Reactor::sleep(std::optional<Instant> deadline) {
    // Setting the alarm is a system call, and most timers are stopped early: an alarm that rings too soon is cheaper.
    if (deadline && (!io_->alarm_at || *deadline < *io_->alarm_at)) {
        io_->alarm_at = deadline;
        io_->alarm.expires_at(*deadline);
        io_->alarm.async_wait([this](const boost::system::error_code& cancelled) {
            if (!cancelled) io_->alarm_at.reset();
        });
    }
    io_->context.run_one();
}

void Reactor::handle_ready(std::size_t max_flows) {
    io_->context.poll();
    while (!ready_shared_.empty()) ready_shared_.front().handle_one_event();
    for (; max_flows > 0 && !ready_flows_.empty(); --max_flows) ready_flows_.front().handle_one_event();
}

}  // namespace holdfast::net
