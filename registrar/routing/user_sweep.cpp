#include "registrar/routing/user_sweep.hpp"

#include <utility>
#include <vector>

namespace holdfast::routing {
namespace {

// A million AORs take less than a minute.
constexpr std::size_t aors_per_page = 256;
constexpr Duration pause_between_pages = 10ms;
constexpr Duration pause_after_failed_page = 1s;

}  // namespace

UserSweep::UserSweep(Timers& timers, location::Store& store, Evictor& evictor)
    : timers_(timers), store_(store), evictor_(evictor), timer_(timers, [this] { read_page(); }) {}

void UserSweep::start(const Domains& domains) {
    const location::StoreStatus status = store_.status();
    if (!domains.users() || status.is_shared || status.aors == 0) return;
    domains_ = domains;
    started_at_ = timers_.now();
    timer_.start(0s);
}

void UserSweep::read_page() {
    store_.list({.cursor = cursor_, .limit = aors_per_page},
                [this](const auto& page) { page ? on_page(*page) : timer_.start(pause_after_failed_page); });
}

void UserSweep::on_page(const location::Page& page) {
    std::vector<std::string> removed;
    for (const location::AorRecord& record : page.items) {
        if (domains_->includes(record.aor) && !domains_->users()->has(record.aor)) removed.push_back(record.aor);
    }
    evictor_.remove_users(removed, started_at_);
    if (!page.next) return domains_.reset();
    cursor_ = *page.next;
    timer_.start(pause_between_pages);
}

}  // namespace holdfast::routing
