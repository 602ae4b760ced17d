#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "common/http/exchange.hpp"

namespace holdfast::http {

/// Runs `question` on a loop, and then `then` with its result on the server's thread.
template <typename Question, typename Then>
void ask(Mailbox& loop, const Reply& reply, Question question, Then then) {
    loop.post([reply, question = std::move(question), then = std::move(then)] {
        reply->post([answer = question(), then] { then(answer); });
    });
}

struct Errand {
    Mailbox* loop;  ///< null for the server's thread
    std::function<void()> work;
};

/// Runs one errand after another, so that they may share data without a lock, and then `done` on the server's thread.
void run_in_turn(std::vector<Errand> errands, const Reply& reply, std::function<void()> done);

}  // namespace holdfast::http
