#include "common/app/line_writer.hpp"

#include <atomic>
#include <cerrno>
#include <future>
#include <thread>
#include <utility>

#include <poll.h>
#include <spdlog/async_logger.h>
#include <spdlog/details/null_mutex.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/sinks/base_sink.h>
#include <unistd.h>

#include "common/base/time.hpp"

namespace holdfast::app {

/// spdlog's own sink for stderr goes through stdio, whose lock a stalled write would hold against the exit.
class DescriptorSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
public:
    explicit DescriptorSink(int descriptor) : descriptor_(descriptor) {}

    std::uint64_t refused() const { return refused_; }

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        std::string_view rest(message.payload.data(), message.payload.size());
        while (!rest.empty()) {
            const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
            if (written > 0) {
                rest.remove_prefix(static_cast<std::size_t>(written));
            } else if (errno == EAGAIN) {  // whoever shares the descriptor has made it non-blocking
                pollfd writable{descriptor_, POLLOUT, 0};
                ::poll(&writable, 1, -1);
            } else if (errno != EINTR) {
                ++refused_;
                return;
            }
        }
    }
    void flush_() override {}

    int descriptor_;
    std::atomic<std::uint64_t> refused_ = 0;
};

struct LineWriter::State {
    std::shared_ptr<DescriptorSink> sink;
    std::shared_ptr<spdlog::details::thread_pool> queue;
    std::shared_ptr<spdlog::async_logger> logger;
};

LineWriter::LineWriter(int descriptor, std::size_t max_queued) : state_(std::make_unique<State>()) {
    state_->sink = std::make_shared<DescriptorSink>(descriptor);
    state_->queue = std::make_shared<spdlog::details::thread_pool>(max_queued, 1);
    state_->logger = std::make_shared<spdlog::async_logger>("", state_->sink, state_->queue,
                                                            spdlog::async_overflow_policy::overrun_oldest);
}

LineWriter::~LineWriter() {
    // The queue's destructor waits for its last line, for ever if need be, so another thread does that waiting.
    std::packaged_task<void()> finish([state = std::move(state_)]() mutable { state.reset(); });
    const std::future<void> finished = finish.get_future();
    std::thread waiter(std::move(finish));
    if (finished.wait_for(1s) == std::future_status::ready) {
        waiter.join();
    } else {
        waiter.detach();
    }
}

void LineWriter::write(std::string_view line) {
    state_->logger->log(spdlog::level::info, spdlog::string_view_t(line.data(), line.size()));
}

std::uint64_t LineWriter::lost() const { return state_->queue->overrun_counter() + state_->sink->refused(); }

}  // namespace holdfast::app
