#pragma once

#include <atomic>
#include <functional>
#include <utility>
#include <vector>

#include "common/base/loop.hpp"
#include "common/net/reactor.hpp"
#include "common/net/socket.hpp"

namespace holdfast::net {

/// A mailbox without locks: senders push batches on a stack, and wake the loop only if the stack was empty.
/// It refuses nothing. It stays bounded because a loop that finds it full takes no input until there is room.
class LoopMailbox final : public Mailbox, private Watcher {
public:
    using Tasks = std::vector<std::function<void()>>;

    /// With this many tasks waiting it is full. Each sender may add what it posts in one turn.
    static constexpr std::size_t capacity = 4096;

    /// While one exists, what its thread posts is gathered, to leave as one batch for each mailbox.
    class Outbox {
    public:
        Outbox();
        Outbox(const Outbox&) = delete;
        Outbox& operator=(const Outbox&) = delete;
        ~Outbox();

        void send();
        /// Whether a mailbox that was sent to is still full. Only send() makes this true.
        bool is_ahead();

    private:
        friend class LoopMailbox;
        std::vector<std::pair<LoopMailbox*, Tasks>> batches_;
        std::vector<const LoopMailbox*> full_;
    };

    /// Throws std::system_error if there is no descriptor for it.
    explicit LoopMailbox(Reactor& reactor);
    ~LoopMailbox() override;

    void post(std::function<void()> task) override;
    /// For its own loop.
    void run_tasks();

private:
    struct Batch {
        Tasks tasks;
        Batch* earlier = nullptr;
    };

    bool is_full() const { return waiting_ >= capacity; }
    void push(Tasks tasks);
    /// Oldest first.
    std::vector<Tasks> take_all();
    void on_readable() override;

    Descriptor bell_;
    std::atomic<Batch*> latest_ = nullptr;
    std::atomic<std::size_t> waiting_ = 0;
};

}  // namespace holdfast::net
