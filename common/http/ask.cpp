#include "common/http/ask.hpp"

#include <memory>

namespace holdfast::http {
namespace {

struct Round {
    std::vector<Errand> errands;
    Reply reply;
    std::function<void()> done;
};

void run_from(const std::shared_ptr<const Round>& round, std::size_t index) {
    if (index == round->errands.size()) return round->done();
    Mailbox* loop = round->errands[index].loop;
    (loop != nullptr ? *loop : *round->reply).post([round, index] {
        round->errands[index].work();
        round->reply->post([round, index] { run_from(round, index + 1); });
    });
}

}  // namespace

void run_in_turn(std::vector<Errand> errands, const Reply& reply, std::function<void()> done) {
    run_from(std::make_shared<const Round>(Round{std::move(errands), reply, std::move(done)}), 0);
}

}  // namespace holdfast::http
