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
class LoopMailbox final : public Mailbox, private Watcher {
public:
    using Tasks = std::vector<std::function<void()>>;

    /// While one exists, what its thread posts is gathered, to leave as one batch for each mailbox.
    class Outbox {
    public:
        Outbox();
        Outbox(const Outbox&) = delete;
        Outbox& operator=(const Outbox&) = delete;
        ~Outbox();

        void send();

    private:
        friend class LoopMailbox;
        std::vector<std::pair<LoopMailbox*, Tasks>> batches_;
    };

    /// Throws std::system_error if there is no descriptor for it.
    explicit LoopMailbox(Reactor& reactor);
    ~LoopMailbox() override;

    void post(std::function<void()> task) override;

private:
    struct Batch {
        Tasks tasks;
        Batch* earlier = nullptr;
    };

    void push(Tasks tasks);
    /// Oldest first.
    std::vector<Tasks> take_all();
    void on_readable() override;

    Descriptor bell_;
    std::atomic<Batch*> latest_ = nullptr;
};

}  // namespace holdfast::net
