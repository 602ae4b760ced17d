#include "common/net/loop_mailbox.hpp"

#include <algorithm>
#include <memory>

#include <sys/eventfd.h>

namespace holdfast::net {
namespace {

thread_local LoopMailbox::Outbox* this_threads_outbox = nullptr;

}  // namespace

LoopMailbox::Outbox::Outbox() { this_threads_outbox = this; }

LoopMailbox::Outbox::~Outbox() { this_threads_outbox = nullptr; }

void LoopMailbox::Outbox::send() {
    for (auto& [mailbox, tasks] : batches_) {
        mailbox->push(std::move(tasks));
        if (mailbox->is_full() && std::ranges::find(full_, mailbox) == full_.end()) full_.push_back(mailbox);
    }
    batches_.clear();
}

bool LoopMailbox::Outbox::is_ahead() {
    std::erase_if(full_, [](const LoopMailbox* mailbox) { return !mailbox->is_full(); });
    return !full_.empty();
}

LoopMailbox::LoopMailbox(Reactor& reactor)
    : Watcher(reactor, Serves::many_flows), bell_(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
    watch_from_start(bell_.get());
}

LoopMailbox::~LoopMailbox() {
    stop_watching();
    take_all();
}

void LoopMailbox::post(std::function<void()> task) {
    if (this_threads_outbox == nullptr) {
        Tasks alone;
        alone.push_back(std::move(task));
        return push(std::move(alone));
    }
    auto& batches = this_threads_outbox->batches_;
    auto batch = std::ranges::find(batches, this, [](const auto& each) { return each.first; });
    if (batch == batches.end()) batch = batches.emplace(batch, this, Tasks{});
    batch->second.push_back(std::move(task));
}

void LoopMailbox::push(Tasks tasks) {
    waiting_ += tasks.size();
    auto* batch = new Batch{std::move(tasks)};
    Batch* earlier = latest_.load();
    do {
        batch->earlier = earlier;
    } while (!latest_.compare_exchange_weak(earlier, batch));
    if (earlier == nullptr) ::eventfd_write(bell_.get(), 1);
}

std::vector<LoopMailbox::Tasks> LoopMailbox::take_all() {
    std::vector<Tasks> all;
    for (std::unique_ptr<Batch> batch{latest_.exchange(nullptr)}; batch; batch.reset(batch->earlier)) {
        waiting_ -= batch->tasks.size();
        all.push_back(std::move(batch->tasks));
    }
    std::ranges::reverse(all);
    return all;
}

void LoopMailbox::on_readable() {
    // The bell is silenced before the stack is emptied, so that no ring is lost.
    eventfd_t rings = 0;
    ::eventfd_read(bell_.get(), &rings);
    await_readable();
    run_tasks();
}

void LoopMailbox::run_tasks() {
    for (const Tasks& tasks : take_all()) {
        for (const auto& task : tasks) task();
    }
}

}  // namespace holdfast::net
