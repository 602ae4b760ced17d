#include "common/net/reactor.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <span>
#include <system_error>
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <sys/epoll.h>

#include "common/net/socket.hpp"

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

/// Level-triggered, so a flow that goes on waiting for input needs no system call. An event that nobody waits for any
/// more is taken out when it next comes.
class Reactor::FlowSet final : private Watcher {
public:
    explicit FlowSet(Reactor& reactor) : Watcher(reactor, Serves::many_flows), set_(::epoll_create1(EPOLL_CLOEXEC)) {
        watch_from_start(set_.get());
    }
    ~FlowSet() override { stop_watching(); }

    bool control(int operation, Watcher& flow, std::uint8_t events) {
        flow.in_flow_set_ = events;
        // Errors cannot be masked, but they can be made to come only once.
        epoll_event entry{.events = events != 0 ? std::uint32_t{events} : EPOLLONESHOT, .data = {.ptr = &flow}};
        return ::epoll_ctl(set_.get(), operation, flow.descriptor_, &entry) == 0;
    }

    bool handle_ready() {
        if (!std::exchange(has_ready_, false)) return true;
        const int count = ::epoll_wait(set_.get(), events_.data(), flows_per_turn, 0);
        for (const epoll_event& event : std::span{events_}.first(static_cast<std::size_t>(std::max(count, 0)))) {
            mark(*static_cast<Watcher*>(event.data.ptr), event.events);
        }
        reactor_.handle_marked();
        await_readable();
        return count < flows_per_turn;
    }

private:
    static_assert(readable == EPOLLIN && writable == EPOLLOUT);

    void on_readable() override { has_ready_ = true; }

    void mark(Watcher& flow, std::uint32_t events) {
        const bool is_broken = (events & (EPOLLERR | EPOLLHUP)) != 0;
        const auto awaited = static_cast<std::uint8_t>(is_broken ? flow.awaited_ : events & flow.awaited_);
        if (awaited != 0) flow.mark_ready(awaited);
        if (awaited != events && flow.in_flow_set_ != flow.awaited_) control(EPOLL_CTL_MOD, flow, flow.awaited_);
    }

    Descriptor set_;
    std::array<epoll_event, flows_per_turn> events_{};
    bool has_ready_ = false;
};

Watcher::Watcher(Reactor& reactor, Serves serves) : reactor_(reactor), serves_(serves) {}

Watcher::~Watcher() { stop_watching(); }

bool Watcher::watch(int descriptor) {
    descriptor_ = descriptor;
    boost::system::error_code error;
    if (serves_ == Serves::many_flows) {
        registration_ = std::make_unique<Registration>(reactor_.io_->context);
        error = registration_->assign(descriptor, error);
    } else if (!reactor_.flows_->control(EPOLL_CTL_ADD, *this, readable)) {
        error.assign(errno, boost::system::system_category());
    }
    if (!error) return true;
    stop_watching();
    errno = error.value();
    return false;
}

void Watcher::watch_from_start(int descriptor) {
    if (descriptor < 0 || !watch(descriptor)) throw std::system_error(errno, std::system_category());
    await_readable();
}

void Watcher::stop_watching() {
    if (descriptor_ >= 0 && serves_ == Serves::one_flow) reactor_.flows_->control(EPOLL_CTL_DEL, *this, 0);
    registration_.reset();
    unlink();
    descriptor_ = -1;
    awaited_ = ready_ = 0;
}

void Watcher::await(std::uint8_t event) {
    if (descriptor_ < 0 || (awaited_ & event) != 0) return;
    awaited_ |= event;
    if (serves_ == Serves::one_flow) {
        if ((in_flow_set_ & event) == 0) reactor_.flows_->control(EPOLL_CTL_MOD, *this, in_flow_set_ | event);
        return;
    }
    // A successful wait never finds its watcher gone: handle_ready() runs all of Asio's handlers before any of ours.
    registration_->async_wait(event == readable ? Registration::wait_read : Registration::wait_write,
                              [this, event](const boost::system::error_code& cancelled) {
                                  if (!cancelled) mark_ready(event);
                              });
}

void Watcher::mark_ready(std::uint8_t events) {
    ready_ |= events;
    if (!is_linked()) reactor_.marked_.push_back(*this);
}

void Watcher::handle_one_event() {
    const bool can_write = (ready_ & writable) != 0;
    const std::uint8_t other = can_write ? readable : writable;
    ready_ &= other;
    awaited_ &= other;
    if (ready_ == 0) unlink();
    can_write ? on_writable() : on_readable();
}

Reactor::Reactor() : io_(std::make_unique<Io>()), flows_(std::make_unique<FlowSet>(*this)) {}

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

bool Reactor::handle_ready() {
    io_->context.poll();
    handle_marked();
    return flows_->handle_ready();
}

void Reactor::handle_marked() {
    while (!marked_.empty()) marked_.front().handle_one_event();
}

}  // namespace holdfast::net
