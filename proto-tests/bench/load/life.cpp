#include "proto-tests/bench/load/life.hpp"

#include <algorithm>
#include <array>
#include <deque>
#include <memory>

#include "proto-tests/bench/load/call.hpp"
#include "proto-tests/bench/load/departure.hpp"
#include "proto-tests/bench/load/missed_call.hpp"
#include "proto-tests/bench/load/ping.hpp"
#include "proto-tests/bench/load/registration.hpp"
#include "proto-tests/bench/load/stop.hpp"

namespace holdfast::bench {
namespace {

/// A generator that has fallen behind still reads its answers between such batches.
constexpr std::uint64_t max_starts_in_turn = 128;

enum class Cast : std::uint8_t { offline_phone, online_phone, two_online_phones, online_phone_even_if_busy };

struct Activity {
    const char* name;
    std::uint32_t Command::* rate;
    Cast cast;
    std::unique_ptr<Operation> (*make)(Phone& phone, Phone& peer);
};

template <typename Kind, auto... how>
std::unique_ptr<Operation> alone(Phone& phone, Phone& /*peer*/) {
    return std::make_unique<Kind>(phone, how...);
}

template <typename Kind, auto... how>
std::unique_ptr<Operation> together(Phone& phone, Phone& peer) {
    return std::make_unique<Kind>(phone, peer, how...);
}

constexpr std::array<Activity, 10> activities{{
    {"pings", &Command::pings, Cast::online_phone, alone<Ping>},
    {"calls", &Command::calls, Cast::two_online_phones, together<Call>},
    {"cancels", &Command::cancels, Cast::two_online_phones, together<MissedCall, MissedCall::Ending::cancelled>},
    {"refusals", &Command::refusals, Cast::two_online_phones, together<MissedCall, MissedCall::Ending::refused>},
    {"arrivals", &Command::arrivals, Cast::offline_phone, alone<Registration, Registration::Aim::bind>},
    {"refreshes", &Command::refreshes, Cast::online_phone, alone<Registration, Registration::Aim::bind>},
    {"floods", &Command::floods, Cast::online_phone_even_if_busy, alone<Registration, Registration::Aim::bind>},
    {"farewells", &Command::farewells, Cast::online_phone, alone<Registration, Registration::Aim::leave>},
    {"closes", &Command::closes, Cast::online_phone, alone<Departure, Departure::Manner::closing>},
    {"vanishings", &Command::vanishings, Cast::online_phone, alone<Departure, Departure::Manner::vanishing>},
}};

/// The operations of one activity.
class Stream {
public:
    Stream(Fleet& fleet, const Command& command, const Activity& activity, Tally& tally)
        : fleet_(fleet),
          activity_(activity),
          tally_(tally),
          per_second_(command.*activity.rate),
          timeout_(std::chrono::milliseconds(command.timeout_ms)) {}

    Duration patience(Duration elapsed) const {
        return lacks_phone_ ? 1ms : Duration(1s) * static_cast<Duration::rep>(started_) / per_second_ - elapsed;
    }
    bool is_idle() const { return oldest_first_.empty(); }

    /// What finds no phone is put off and not dropped, so that arrivals and departures stay in balance.
    void start_due(Duration elapsed) {
        due_ = static_cast<std::uint64_t>(elapsed * per_second_ / 1s) + 1;
        for (const auto last = std::min(due_, started_ + max_starts_in_turn); started_ < last; ++started_) {
            lacks_phone_ = !start_one();
            if (lacks_phone_) return;
        }
    }

    void stop() {
        if (lacks_phone_) tally_.failed("no phone was free", due_ - started_);
    }

    void retire(Instant time) {
        for (; !oldest_first_.empty(); oldest_first_.pop_front()) {
            Operation& oldest = *oldest_first_.front();
            if (time - oldest.due() > timeout_) oldest.fail("timed out");
            if (oldest.is_running()) return;
        }
    }

private:
    bool start_one() {
        Phone* phone = next_free(nullptr);
        Phone* peer = activity_.cast == Cast::two_online_phones ? next_free(phone) : phone;
        if (phone == nullptr || peer == nullptr) return false;
        const Opening opening = activity_.cast == Cast::offline_phone ? Opening::fresh : Opening::none;
        oldest_first_.emplace_back(activity_.make(*phone, *peer))->start(tally_, now(), opening);
        return true;
    }

    Phone* next_free(const Phone* except) {
        for (std::size_t tried = 0; tried < fleet_.size(); ++tried) {
            Phone& phone = fleet_.phone(cursor_++);
            const bool fits = activity_.cast == Cast::offline_phone ? phone.is_offline() : phone.is_online();
            const bool is_free = !phone.is_busy() || activity_.cast == Cast::online_phone_even_if_busy;
            if (fits && is_free && &phone != except) return &phone;
        }
        return nullptr;
    }

    Fleet& fleet_;
    const Activity& activity_;
    Tally& tally_;
    Duration::rep per_second_;
    Duration timeout_;
    std::uint64_t due_ = 0;
    std::uint64_t started_ = 0;
    bool lacks_phone_ = false;
    std::uint64_t cursor_ = 0;
    std::deque<std::unique_ptr<Operation>> oldest_first_;
};

}  // namespace

Tallies live(Fleet& fleet, const Command& command) {
    constexpr Duration longest_nap = 50ms;
    Tallies tallies;
    std::deque<Stream> streams;
    for (const Activity& activity : activities) {
        if (command.*activity.rate != 0) streams.emplace_back(fleet, command, activity, tallies[activity.name]);
    }
    const Instant began = now();
    while (now() - began < Seconds(command.time_limit_s) && !take_stop_request()) {
        Duration patience = longest_nap;
        for (Stream& stream : streams) {
            stream.retire(now());
            stream.start_due(now() - began);
            patience = std::min(patience, stream.patience(now() - began));
        }
        fleet.poll(patience);
    }
    for (Stream& stream : streams) stream.stop();
    while (!std::ranges::all_of(streams, &Stream::is_idle)) {
        fleet.poll(longest_nap);
        for (Stream& stream : streams) stream.retire(now());
    }
    return tallies;
}

}  // namespace holdfast::bench
