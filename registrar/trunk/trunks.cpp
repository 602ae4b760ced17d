#include "registrar/trunk/trunks.hpp"

#include <algorithm>

#include "common/flow/first_hop.hpp"

namespace holdfast::trunk {
namespace {

constexpr Duration retire_check_interval = 20ms;

const Trunk* named(const std::vector<std::unique_ptr<Trunk>>& trunks, std::string_view name) {
    const auto found = std::ranges::find_if(trunks, [&](const auto& trunk) { return trunk->settings().name == name; });
    return found == trunks.end() ? nullptr : found->get();
}

}  // namespace

template <typename Visit>
void Trunks::for_each_on(const Flow& flow, Visit visit) {
    for (const auto* trunks : {&trunks_, &retiring_}) {
        for (const auto& trunk : *trunks) {
            if (trunk->flow() == flow) visit(*trunk);
        }
    }
}

Trunks::Trunks(Stack stack) : stack_(stack), retire_timer_(stack.loop.timers, [this] { start_wanted(); }) {
    stack_.switchboard.on_stun_response = [this](const Flow& flow, std::string_view datagram) {
        for_each_on(flow, [&](Trunk& trunk) { trunk.on_stun(datagram); });
    };
}

void Trunks::configure(const std::vector<Settings>& settings) {
    if (is_stopped_) return;
    wanted_ = settings;
    for (std::unique_ptr<Trunk>& trunk : trunks_) {
        if (std::ranges::find(wanted_, trunk->settings()) != wanted_.end()) continue;
        trunk->stop();
        retiring_.push_back(std::move(trunk));
    }
    std::erase(trunks_, nullptr);
    start_wanted();
}

/// A changed trunk keeps its instance-id, so the old one's removal must not overtake the new one's registration.
void Trunks::start_wanted() {
    std::erase_if(retiring_, [](const auto& trunk) { return trunk->has_finished(); });
    for (const Settings& settings : wanted_) {
        if (find(settings.name) != nullptr || named(retiring_, settings.name) != nullptr) continue;
        trunks_.push_back(std::make_unique<Trunk>(stack_, settings));
    }
    if (!retiring_.empty()) retire_timer_.start(retire_check_interval);
}

void Trunks::stop() {
    configure({});
    is_stopped_ = true;
}

bool Trunks::have_finished() const { return trunks_.empty() && retiring_.empty(); }

const Trunk* Trunks::find(std::string_view name) const { return named(trunks_, name); }

const Trunk* Trunks::recognise(const transaction::Request& request) const {
    if (trunks_.empty()) return nullptr;
    const Ip sender = flow::sender_of(request).ip;
    const Trunk* best = nullptr;
    std::pair<bool, bool> best_fit;
    for (const auto& trunk : trunks_) {
        const bool is_on_flow = trunk->flow() == request.source;
        if (!is_on_flow && !any_contains(trunk->settings().addresses, sender)) continue;
        const std::pair fit{is_on_flow, request.message.request_uri().user == trunk->aor().user};
        if (best == nullptr || fit > best_fit) std::tie(best, best_fit) = std::pair{trunk.get(), fit};
    }
    return best;
}

std::vector<Status> Trunks::status() const {
    std::vector<Status> all;
    all.reserve(wanted_.size());
    for (const Settings& settings : wanted_) {
        const Trunk* trunk = find(settings.name);
        all.push_back(trunk != nullptr ? trunk->status() : Status{settings.name, settings.registrar, settings.aor});
    }
    return all;
}

void Trunks::collect(Metrics& metrics) const {
    for (const Status& trunk : status()) {
        metrics.gauge("trunk_registered", "Whether the trunk is registered with its provider.",
                      trunk.state == State::registered ? 1 : 0, {{"trunk", trunk.name}});
    }
}

void Trunks::on_heard(const Flow& flow) {
    for_each_on(flow, [](Trunk& trunk) { trunk.on_heard(); });
}

void Trunks::on_closed(const Flow& flow, std::string_view why) {
    for_each_on(flow, [&](Trunk& trunk) { trunk.on_flow_failed(why); });
}

}  // namespace holdfast::trunk
