#include "common/http/traces.hpp"

#include <algorithm>
#include <deque>
#include <memory>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"
#include "common/http/ask.hpp"
#include "common/http/capture.hpp"
#include "common/http/paging.hpp"
#include "common/proxy/node.hpp"

namespace holdfast::http {
namespace {

constexpr std::size_t max_trace_subject = 256;

/// A trace as one worker knows it.
struct Watch {
    TraceFilter filter;
    Instant ends_at;
    std::weak_ptr<Capture> capture;  ///< gone once the trace is deleted
};

/// Belongs to its worker's loop, and takes itself off the message path when its last trace has ended.
class TraceTap final : public flow::Tap {
public:
    explicit TraceTap(proxy::Node& worker) : worker_(worker) {}

    Mailbox& mailbox() const { return worker_.mailbox(); }

    void add(Watch watch) {
        forget_ended();
        watches_.push_back(std::move(watch));
        worker_.set_tap(this);
    }

    void observe(const Flow& flow, flow::Direction direction, std::string_view message) override {
        forget_ended();
        for (Watch& watch : watches_) {
            if (!watch.filter.matches(flow, message)) continue;
            const auto capture = watch.capture.lock();
            if (capture && !capture->add(flow, direction == flow::Direction::received, message)) watch.capture.reset();
        }
    }

private:
    void forget_ended() {
        std::erase_if(watches_, [now = steady_now()](const Watch& watch) {
            return now >= watch.ends_at || watch.capture.expired();
        });
        if (watches_.empty()) worker_.set_tap(nullptr);
    }

    proxy::Node& worker_;
    std::vector<Watch> watches_;
};

struct TraceOrder {
    std::string kind;  ///< `user` or `address`
    std::string subject;
    TraceFilter filter;
    Seconds duration;
};

Result<TraceOrder> read_trace_order(const std::string& body, const TraceLimits& limits) {
    // What is nested is dropped, because copying it would recurse as deep as the brackets go.
    const auto is_shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= 1; };
    const Json order = Json::parse(body, is_shallow, false);
    if (!order.is_object()) return Error{R"(the body must be JSON, such as {"user": "bob@example.com"})"};
    for (const auto& [name, value] : order.items()) {
        if (name != "user" && name != "address" && name != "duration_s") {
            return Error{concat("unknown field \"", name, "\"; there are user, address and duration_s")};
        }
    }
    if (order.contains("user") == order.contains("address")) return Error{"give either user or address"};

    const Json seconds = order.value("duration_s", Json(limits.default_duration.count()));
    if (!seconds.is_number_integer() || seconds < 1 || seconds > limits.max_duration.count()) {
        return Error{
            concat("duration_s must be a whole number from 1 to ", std::to_string(limits.max_duration.count()))};
    }
    const bool is_user = order.contains("user");
    const std::string kind = is_user ? "user" : "address";
    const std::string subject = order[kind].is_string() ? order[kind].get<std::string>() : "";
    auto filter = is_user ? TraceFilter::for_user(subject) : TraceFilter::for_address(subject);
    if (!filter || subject.size() > max_trace_subject) {
        return Error{is_user ? "user must be a name such as \"bob\" or \"bob@example.com\""
                             : "address must be an IP address, one with a port, or a network such as \"192.0.2.0/24\""};
    }
    return TraceOrder{kind, subject, std::move(*filter), Seconds{seconds.get<Seconds::rep>()}};
}

/// Belongs to the server's thread.
class Traces {
public:
    Traces(const std::vector<proxy::Node*>& workers, Log& log, const TraceLimits& limits) : log_(log), limits_(limits) {
        for (proxy::Node* worker : workers) taps_.emplace_back(*worker);
    }

    /// Answers once every worker is listening, so that the client misses nothing that it causes next.
    void start(const Call& call) {
        const auto order = read_trace_order(call.body, limits_);
        if (!order) return call.reply->send(problem(400, order.error().message));
        if (traces_.size() >= limits_.max_traces) {
            return call.reply->send(
                problem(409, concat("there are already ", std::to_string(traces_.size()), " traces; delete one")));
        }
        const Trace& trace = traces_.emplace_back(Trace{.number = ++last_number_,
                                                        .order = *order,
                                                        .started = wall_now(),
                                                        .ends_at = steady_now() + order->duration,
                                                        .capture = std::make_shared<Capture>(limits_.max_bytes)});
        log_.info("trace started", {{"client", call.peer}, {"trace", trace.id()}, {"of", order->subject}});

        std::vector<Errand> errands;
        errands.reserve(taps_.size());
        const Watch watch{order->filter, trace.ends_at, trace.capture};
        for (TraceTap& tap : taps_) errands.push_back({&tap.mailbox(), [&tap, watch] { tap.add(watch); }});
        Response created = json_response(describe(trace), 201);
        created.headers.emplace_back("Location", "/v1/traces/" + trace.id());
        run_in_turn(std::move(errands), call.reply, [reply = call.reply, created] { reply->send(created); });
    }

    void list(const Call& call, const ListQuery& query) const {
        SmallList all;
        for (const Trace& trace : traces_) all.add(trace.number, describe(trace));
        call.reply->send(all.page(query));
    }

    void show(const Call& call) {
        if (const Trace* trace = find(call)) call.reply->send(json_response(describe(*trace)));
    }

    void download(const Call& call) {
        const Trace* trace = find(call);
        if (trace == nullptr) return;
        call.reply->send(
            {.content_type = "application/vnd.tcpdump.pcap",
             .body = trace->capture->file(),
             .headers = {{"Content-Disposition", concat("attachment; filename=trace-", trace->id(), ".pcap")}}});
    }

    void remove(const Call& call) {
        if (find(call) == nullptr) return;
        std::erase_if(traces_, [&](const Trace& trace) { return trace.id() == call.subject; });
        call.reply->send({.status = 204});
    }

    void remove_old() {
        std::erase_if(traces_, [&](const Trace& trace) { return steady_now() >= trace.ends_at + limits_.retention; });
    }

private:
    struct Trace {
        std::uint64_t number;
        TraceOrder order;
        WallTime started;
        Instant ends_at;
        std::shared_ptr<Capture> capture;

        std::string id() const { return std::to_string(number); }
    };

    /// Answers 404 if there is none.
    const Trace* find(const Call& call) const {
        const auto found = std::ranges::find(traces_, call.subject, &Trace::id);
        if (found != traces_.end()) return &*found;
        call.reply->send(problem(404, "no such trace"));
        return nullptr;
    }

    static Json describe(const Trace& trace) {
        const auto progress = trace.capture->progress();
        const auto* state = steady_now() < trace.ends_at ? "running" : "finished";
        return {{"id", trace.id()},
                {trace.order.kind, trace.order.subject},
                {"state", progress.is_full ? "full" : state},
                {"started", format_time(trace.started)},
                {"duration_s", trace.order.duration.count()},
                {"messages", progress.messages},
                {"bytes", progress.bytes}};
    }

    Log& log_;
    TraceLimits limits_;
    std::deque<TraceTap> taps_;
    std::vector<Trace> traces_;
    std::uint64_t last_number_ = 0;
};

}  // namespace

void add_trace_routes(Api& api, const std::vector<proxy::Node*>& workers, Log& log, const TraceLimits& limits) {
    const auto traces = std::make_shared<Traces>(workers, log, limits);
    api.add("POST", "/v1/traces", Access::guarded, std::bind_front(&Traces::start, traces));
    api.add("GET", "/v1/traces", Access::guarded, listing(std::bind_front(&Traces::list, traces)));
    api.add("GET", "/v1/traces/{id}", Access::guarded, std::bind_front(&Traces::show, traces));
    api.add("DELETE", "/v1/traces/{id}", Access::guarded, std::bind_front(&Traces::remove, traces));
    api.add("GET", "/v1/traces/{id}/pcap", Access::guarded, std::bind_front(&Traces::download, traces));
    api.housekeeping = std::bind_front(&Traces::remove_old, traces);
}

}  // namespace holdfast::http
