#include "proto-tests/unit/store/host.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <utility>

#include "common/base/text.hpp"

namespace holdfast::store {

bool TestLoop::run_until(const std::function<bool()>& condition, Duration timeout) {
    const Instant deadline = test::real_now() + timeout;
    while (true) {
        std::unique_lock lock{mutex_};
        const auto tasks = std::exchange(tasks_, {});
        lock.unlock();
        read_clocks();
        for (const auto& task : tasks) task();
        timers.run_due();
        if (condition()) return true;
        if (test::real_now() >= deadline) return false;

        const Instant latest = timers.now() + 20ms;
        lock.lock();
        posted_.wait_for(lock, std::min(timers.next_deadline().value_or(latest), latest) - timers.now(),
                         [this] { return !tasks_.empty(); });
    }
}

void TestLoop::run_for(Duration duration) {
    run_until([] { return false; }, duration);
}

void TestLoop::skip(Duration duration) {
    skipped_ += duration;
    read_clocks();
}

void TestLoop::jump_wall_clock(Duration duration) {
    wall_jumps_ += duration;
    read_clocks();
}

void TestLoop::post(std::function<void()> task) {
    const std::lock_guard lock{mutex_};
    tasks_.push_back(std::move(task));
    posted_.notify_one();
}

void TestLoop::write(Level /*level*/, std::string_view event, std::span<const LogField> fields) {
    log += event;
    for (const LogField& field : fields) log += concat(" ", field.key, "=", field.value);
    log += '\n';
}

void TestLoop::read_clocks() {
    const auto wall_time = std::chrono::floor<Duration>(std::chrono::system_clock::now());
    timers.set_time(test::real_now() + skipped_, wall_time + skipped_ + wall_jumps_);
}

template <typename Answer, typename Ask>
Answer Host::await(Ask ask) {
    std::optional<Answer> answer;
    ask([&answer](Answer given) { answer = std::move(given); });
    if (answer) throw std::logic_error("the store answered from within the call");
    if (!loop_.run_until([&answer] { return answer.has_value(); })) throw std::runtime_error("no answer");
    return std::move(*answer);
}

Result<> Host::try_open(const std::string& url) {
    close();
    auto opened = store::open(
        *StoreUrl::parse(url), loop_.loop(), folder.path(), {keys, are_keys_new},
        [this](const crypto::KeyRing& shared) { keys = shared; }, max_aors);
    if (!opened) return opened.error();
    opened_ = std::move(*opened);
    store().on_expired([this](const std::string& aor, const Binding& binding) {
        expired.push_back(concat(aor, " ", binding.contact));
    });
    return {};
}

void Host::open(const std::string& url) {
    if (const auto opened = try_open(url); !opened) throw std::runtime_error(opened.error().message);
    if (!becomes_ready()) throw std::runtime_error(*store().status().fault);
}

void Host::rotate_keys() {
    keys = keys.rotated(loop_.random);
    opened_.publish_keys(keys);
}

bool Host::becomes_ready() {
    return loop_.run_until([this] { return !store().status().fault; });
}

bool Host::shows_fault(const std::string& text) {
    return loop_.run_until([&] { return store().status().fault.value_or("").find(text) != std::string::npos; });
}

Result<Bindings> Host::find(const std::string& aor) {
    return await<Result<Bindings>>([&](auto done) { store().find(aor, done); });
}

Result<Bindings> Host::update(const std::string& aor, location::Store::Change change) {
    return await<Result<Bindings>>([&](auto done) { store().update(aor, std::move(change), done); });
}

Result<location::Page, location::ListError> Host::list(const location::PageQuery& query) {
    return await<Result<location::Page, location::ListError>>([&](auto done) { store().list(query, done); });
}

location::Store::Change Host::adding(const std::string& contact, Duration lifetime) const {
    return [&timers = loop_.timers, contact, lifetime](Bindings& bindings) {
        std::erase_if(bindings, [&](const Binding& binding) { return binding.contact == contact; });
        bindings.insert(bindings.begin(),
                        {.contact = contact, .registered_at = timers.now(), .expires_at = timers.now() + lifetime});
        return true;
    };
}

Result<Bindings> Host::add(const std::string& aor, const std::string& contact, Duration lifetime) {
    return update(aor, adding(contact, lifetime));
}

void Host::fill(std::size_t users, Duration lifetime) {
    constexpr std::size_t at_once = 250;
    for (std::size_t each = 0; each < users; ++each) {
        store().update(user(each), adding("phone", lifetime), [](const Result<Bindings>& result) {
            if (!result) throw std::runtime_error(result.error().message);
        });
        if (each % at_once == 0 || each + 1 == users) loop_.run_until([this] { return store().status().pending == 0; });
    }
}

Contacts Host::contacts(const std::string& aor) {
    const auto bindings = find(aor);
    if (!bindings) throw std::runtime_error(bindings.error().message);
    Contacts contacts;
    for (const Binding& binding : *bindings) contacts.push_back(binding.contact);
    return contacts;
}

std::vector<std::string> Host::list_all(location::PageQuery query, const std::function<void()>& between_pages) {
    std::vector<std::string> aors;
    for (int pages = 0; pages < 10000; ++pages) {
        const auto page = list(query);
        EXPECT_LE(page->items.size(), query.limit);
        for (const auto& item : page->items) aors.push_back(item.aor);
        if (!page->next) return aors;
        EXPECT_THAT(*page->next, testing::MatchesRegex("[A-Za-z0-9_-]+"));
        query.cursor = *page->next;
        if (between_pages) between_pages();
    }
    throw std::runtime_error("the listing does not end");
}

std::string Host::metrics() const {
    Metrics metrics;
    store().collect(metrics);
    return metrics.to_text();
}

bool remove_all(Bindings& bindings) { return !std::exchange(bindings, {}).empty(); }

std::string user(std::size_t number) { return concat("user", std::to_string(number), "@example.com"); }

}  // namespace holdfast::store
