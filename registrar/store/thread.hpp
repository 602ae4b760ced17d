#pragma once

#include <functional>
#include <stop_token>
#include <thread>

#include "common/base/lifeline.hpp"
#include "common/base/loop.hpp"

namespace holdfast::store {

/// Starts a thread that takes no signals, so that for it a broken pipe or a file size limit is only a failed write.
std::jthread start_thread(const char* name, std::function<void(const std::stop_token&)> body);

/// Sleeps for `duration`, or until the thread is to stop.
void pause_thread(const std::stop_token& stop, Duration duration);

/// Makes a call that cannot be interrupted, and says whether it ended. If the thread is to stop first, the call is left
/// to end by itself, so it must own all that it uses.
bool call_unless_stopped(const std::stop_token& stop, std::function<void()> call);

/// Posts to the loop for an object that is destroyed there. Tasks that arrive after that are dropped.
class ReturnPath {
public:
    explicit ReturnPath(Mailbox& mailbox) : mailbox_(mailbox) {}

    void post(std::function<void()> task) const { mailbox_.post(lifeline_.tie(std::move(task))); }

private:
    Mailbox& mailbox_;
    Lifeline lifeline_;
};

}  // namespace holdfast::store
