#include "registrar/store/sentinels.hpp"

#include <algorithm>
#include <utility>

#include "common/base/text.hpp"
#include "registrar/store/thread.hpp"

namespace holdfast::store {
namespace {

constexpr Duration asking_interval = 250ms;
constexpr Duration sentinel_timeout = 1s;
/// Sentinels that were set up anew count their epochs from 0 again. Most of them must insist for this long.
constexpr Duration doubt_of_older_epoch = 30s;

std::int64_t epoch_in(const Reply& fields) {
    for (std::size_t name = 0; name < fields.items.size(); name += 2) {
        if (fields[name].text == "config-epoch") return fields[name + 1].number();
    }
    return 0;
}

}  // namespace

Sentinels::Sentinels(StoreUrl url) : url_(std::move(url)), answers_(url_.servers.size()) {
    for (std::size_t each = 0; each < url_.servers.size(); ++each) {
        threads_.push_back(
            start_thread("sentinel", [this, each](const std::stop_token& stop) { keep_asking(stop, each); }));
    }
}

Sentinels::~Sentinels() {
    for (std::jthread& thread : threads_) thread.request_stop();  // so that they end side by side
}

Result<Master> Sentinels::master() {
    const std::lock_guard lock{mutex_};
    if (master_) return *master_;
    std::string reasons = "no Sentinel names the master";
    for (std::size_t each = 0; each < answers_.size(); ++each) {
        const std::string reason = answers_[each] ? answers_[each]->error().message : "no answer yet";
        reasons += concat("; ", url_.servers[each].to_string(), ": ", reason);
    }
    return Error{reasons};
}

void Sentinels::await_first_answer(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    answered_.wait_for(lock, stop, sentinel_timeout, [this] {
        return master_ || std::ranges::all_of(answers_, [](const auto& answer) { return answer.has_value(); });
    });
}

void Sentinels::keep_asking(const std::stop_token& stop, std::size_t sentinel) {
    std::optional<RedisConnection> connection;
    while (!stop.stop_requested()) {
        auto answer = ask(stop, url_.servers[sentinel], connection);
        if (!answer) connection.reset();
        note(sentinel, std::move(answer));
        pause_thread(stop, asking_interval);
    }
}

Result<Master> Sentinels::ask(const std::stop_token& stop, const Endpoint& sentinel,
                              std::optional<RedisConnection>& connection) const {
    if (!connection) {
        auto opened = RedisConnection::open(stop, sentinel, url_.sentinel_login, sentinel_timeout);
        if (!opened) return opened.error();
        connection = std::move(*opened);
    }
    // The epoch comes first, so that an old address never gets a new epoch. The address among these fields is not
    // used, because it lags until a failover has ended.
    const Reply fields = connection->call({"SENTINEL", "MASTER", url_.master}, sentinel_timeout);
    if (fields.is_error("ERR No such master")) return Error{"it knows no master of that name"};
    if (fields.failed() && !fields.is_forbidden()) return Error{fields.text};
    const Reply address = connection->call({"SENTINEL", "GET-MASTER-ADDR-BY-NAME", url_.master}, sentinel_timeout);
    if (address.failed()) return Error{address.text};
    const auto port = parse_number<std::uint16_t>(address[1].text);
    if (!port) return Error{"it gives no address for the master"};
    return Master{{address[0].text, *port}, epoch_in(fields)};
}

void Sentinels::note(std::size_t sentinel, Result<Master> answer) {
    const std::lock_guard lock{mutex_};
    answers_[sentinel] = std::move(answer);
    const Master* best = nullptr;
    std::size_t answering = 0;
    for (const auto& each : answers_) {
        if (!each || !*each) continue;
        ++answering;
        if (best == nullptr || (*each)->epoch > best->epoch) best = &**each;
    }
    const auto now = std::chrono::steady_clock::now();
    const bool is_older = best != nullptr && master_ && best->epoch < master_->epoch;
    if (!is_older || 2 * answering <= answers_.size()) undisputed_at_ = now;
    if (best != nullptr && (!is_older || now - undisputed_at_ >= doubt_of_older_epoch)) master_ = *best;
    answered_.notify_all();
}

}  // namespace holdfast::store
