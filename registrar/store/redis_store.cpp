#include "registrar/store/redis_store.hpp"

#include <utility>

#include "registrar/store/redis_schema.hpp"

namespace holdfast::store {
namespace {

/// A swap must be made this soon or not at all. It is well within the time for which we await the reply, so a Redis
/// that thaws does not make a change that was answered with an error.
constexpr Duration swap_deadline = RedisLink::reply_timeout * 7 / 10;
/// No further round trip starts for an update that is this old.
constexpr Duration update_deadline = 1s;

}  // namespace

RedisStore::RedisStore(Loop loop, const StoreUrl& url, SharedKeys keys)
    : loop_(loop),
      health_(loop, "redis", "not yet connected to Redis"),
      tasks_(loop.timers),
      heartbeat_(loop.timers, link_, health_, std::move(keys)),
      link_(loop, url,
            {[this] { heartbeat_.start(); }, [this](const std::string& reason) { heartbeat_.stop(reason); }}) {}

location::StoreStatus RedisStore::status() const {
    location::StoreStatus status = health_.status(heartbeat_.aors(), heartbeat_.bindings());
    status.is_shared = true;
    return status;
}

void RedisStore::find(const std::string& aor, Done done) {
    if (!admit(done)) return;
    ask(read_record(aor), [this, aor, done = std::move(done)](const Reply& record) {
        auto bindings = bindings_or_fail(record, aor, done);
        if (!bindings) return;
        take_expired(*bindings, loop_.timers.now());
        health_.succeed(done, std::move(*bindings));
    });
}

void RedisStore::update(const std::string& aor, Change change, Done done) {
    if (!admit(done)) return;
    std::list<Update>& updates = updates_[aor];
    updates.push_back({std::move(change), std::move(done), loop_.timers.now() + update_deadline});
    if (updates.size() == 1) start_update(aor);
}

void RedisStore::list(const location::PageQuery& query, OnPage done) {
    const auto cursor = ScanCursor::parse(query.cursor);
    if (!cursor || health_.is_overloaded()) {
        const auto error = cursor ? location::ListError::unavailable : location::ListError::bad_cursor;
        tasks_.add([error, done = std::move(done)] { done(error); });
        return;
    }
    health_.begin_operation();
    OnPage answer = [this, done = std::move(done)](Result<location::Page, location::ListError> page) {
        health_.end_operation();
        done(std::move(page));
    };
    ask(scan_aors(std::to_string(cursor->from), query.search, query.limit),
        [this, cursor = *cursor, limit = query.limit, answer = std::move(answer)](const Reply& scans) {
            if (scans.failed()) return answer(location::ListError::unavailable);
            read_page(cut_page(scans, cursor, limit), answer);
        });
}

void RedisStore::read_page(const ScanPage& scanned, const OnPage& done) {
    if (scanned.aors.empty()) return done(location::Page{.next = scanned.next});
    ask(read_records(scanned.aors), [this, scanned, done](const Reply& records) {
        if (records.failed()) return done(location::ListError::unavailable);
        location::Page page{.next = scanned.next};
        for (std::size_t i = 0; i < scanned.aors.size(); ++i) {
            auto bindings = decode_record(records[i].text, heartbeat_.clock());
            if (!bindings) continue;  // one unreadable record should not hide the others
            take_expired(*bindings, loop_.timers.now());
            if (!bindings->empty()) page.items.push_back({scanned.aors[i], std::move(*bindings)});
        }
        done(std::move(page));
    });
}

void RedisStore::ask(Command command, RedisLink::OnReply on_reply) {
    if (heartbeat_.is_in_step()) return link_.send(std::move(command), std::move(on_reply));
    tasks_.add([lost = Reply{Reply::Kind::lost, *health_.fault()}, on_reply = std::move(on_reply)] { on_reply(lost); });
}

bool RedisStore::admit(Done& done) {
    health_.begin_operation();
    if (!health_.is_overloaded()) return true;
    tasks_.add([this, done = std::move(done)] { health_.refuse_as_overloaded(done); });
    return false;
}

std::optional<location::Bindings> RedisStore::bindings_or_fail(const Reply& record, const std::string& aor,
                                                               const Done& done) {
    const bool is_no_string = record.is_error("WRONGTYPE");
    if (record.failed() && !is_no_string) {
        health_.fail(done, Failure::unavailable, record.failure());
        return std::nullopt;
    }
    auto bindings = is_no_string ? Error{"its key holds no string"} : decode_record(record.text, heartbeat_.clock());
    if (bindings) return std::move(*bindings);
    loop_.log.warning("unreadable record in Redis", {{"aor", aor}, {"reason", bindings.error().message}});
    health_.fail(done, Failure::bad_record, bindings.error().message);
    return std::nullopt;
}

void RedisStore::start_update(const std::string& aor) {
    ask(read_record(aor), [this, aor](const Reply& record) { try_change(aor, record); });
}

void RedisStore::try_change(const std::string& aor, const Reply& record) {
    Update& update = updates_.at(aor).front();
    const Instant now = loop_.timers.now();
    auto bindings = bindings_or_fail(record, aor, update.done);
    if (!bindings) return start_next_update(aor);

    update.expired = take_expired(*bindings, now);
    update.live_before = bindings->size();
    if (!update.change(*bindings)) {
        health_.succeed(update.done, std::move(*bindings));
        return start_next_update(aor);
    }
    if (now > update.deadline) {
        fail_as_late(update);
        return start_next_update(aor);
    }
    take_expired(*bindings, now);
    update.result = std::move(*bindings);
    ask(swap_record({aor, record.text, update.result, heartbeat_.clock(), now + swap_deadline}),
        [this, aor, now](const Reply& reply) {
            health_.count_write(now);
            on_swapped(aor, reply);
        });
}

void RedisStore::on_swapped(const std::string& aor, const Reply& reply) {
    Update& update = updates_.at(aor).front();
    if (reply[0].text == "changed") return try_change(aor, reply[1]);

    if (reply[0].text == "done") {
        heartbeat_.note_swap(aor, update.expired, update.live_before, update.result.size());
        health_.succeed(update.done, std::move(update.result));
    } else if (reply.failed()) {
        health_.set_fault(reply.failure());
        health_.fail(update.done, Failure::unavailable, reply.failure());
    } else {
        fail_as_late(update);
    }
    start_next_update(aor);
}

void RedisStore::start_next_update(const std::string& aor) {
    std::list<Update>& updates = updates_.at(aor);
    updates.pop_front();
    for (; !updates.empty() && updates.front().deadline < loop_.timers.now(); updates.pop_front()) {
        fail_as_late(updates.front());
    }
    if (updates.empty()) {
        updates_.erase(aor);
    } else {
        start_update(aor);
    }
}

void RedisStore::fail_as_late(const Update& update) {
    health_.fail(update.done, Failure::unavailable, "Redis did not get to the change in time");
}

}  // namespace holdfast::store
