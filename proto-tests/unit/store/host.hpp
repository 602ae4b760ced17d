#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "common/crypto/system_random.hpp"
#include "proto-tests/wire/harness/eventually.hpp"
#include "proto-tests/wire/harness/temp_dir.hpp"
#include "registrar/store/open.hpp"

namespace holdfast::store {

using location::Binding;
using location::Bindings;
using testing::AllOf;
using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using testing::UnorderedElementsAre;
using Contacts = std::vector<std::string>;

/// An event loop in real time, whose clocks a test can also move.
class TestLoop final : public Mailbox, public Log {
public:
    TestLoop() { read_clocks(); }

    Loop loop() { return {timers, random, *this, *this}; }
    /// Whether the condition came true in time.
    bool run_until(const std::function<bool()>& condition, Duration timeout = test::generous);
    void run_for(Duration duration);
    /// Moves both clocks, and runs nothing.
    void skip(Duration duration);
    void jump_wall_clock(Duration duration);

    void post(std::function<void()> task) override;
    void write(Level level, std::string_view event, std::span<const LogField> fields) override;

    Timers timers;
    crypto::SystemRandom random;
    std::string log;

private:
    void read_clocks();

    Duration skipped_{};
    Duration wall_jumps_{};
    std::mutex mutex_;
    std::condition_variable posted_;
    std::vector<std::function<void()>> tasks_;
};

/// What a registrar is to its store. The calls that return an answer run the loop until it comes.
class Host {
public:
    explicit Host(TestLoop& loop) : keys(crypto::KeyRing::generate(loop.random)), loop_(loop) {}

    /// Closes the store that it had.
    Result<> try_open(const std::string& url);
    /// Throws unless the store becomes ready.
    void open(const std::string& url);
    void close() { opened_ = {}; }
    location::Store& store() const { return *opened_.store; }
    void rotate_keys();

    bool becomes_ready();
    /// Whether the store comes to show a fault with that text.
    bool shows_fault(const std::string& text);

    Result<Bindings> find(const std::string& aor);
    Result<Bindings> update(const std::string& aor, location::Store::Change change);
    Result<location::Page, location::ListError> list(const location::PageQuery& query);

    /// Puts a binding first, in place of one with that contact.
    location::Store::Change adding(const std::string& contact, Duration lifetime = 1h) const;
    Result<Bindings> add(const std::string& aor, const std::string& contact, Duration lifetime = 1h);
    /// Gives each of user0, user1 and so on a binding; throws if one fails.
    void fill(std::size_t users, Duration lifetime = 1h);
    /// Throws if the look-up fails.
    Contacts contacts(const std::string& aor);
    /// The AORs of all pages. `between_pages` may change the store.
    std::vector<std::string> list_all(location::PageQuery query, const std::function<void()>& between_pages = {});
    std::string metrics() const;

    test::TempDir folder;
    crypto::KeyRing keys;
    std::size_t max_aors = SIZE_MAX;
    bool are_keys_new = true;
    std::vector<std::string> expired;  ///< each `AOR contact`

private:
    template <typename Answer, typename Ask>
    Answer await(Ask ask);

    TestLoop& loop_;
    OpenStore opened_;
};

bool remove_all(Bindings& bindings);
std::string user(std::size_t number);

/// A Result is an error with that text.
MATCHER_P(IsFailure, text, "") {
    if (!arg) *result_listener << arg.error().message;
    return !arg && arg.error().message.find(text) != std::string::npos;
}

}  // namespace holdfast::store
