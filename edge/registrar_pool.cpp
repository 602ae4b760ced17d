#include "edge/registrar_pool.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::edge {
namespace {

using LinkState = RegistrarLink::State;

constexpr Duration locate_interval = 500ms;
/// With nowhere else to go, a moment's stall should not cost the calls that are ringing.
constexpr Duration extra_patience_with_the_last = 1s;

bool route_names(const sip::Uri* route, const RegistrarAddress& registrar, const RegistrarLink& link) {
    if (route == nullptr) return false;
    const Address& address = link.destination().address;
    return route->port.value_or(address.port) == address.port &&
           (Ip::parse(route->host) == address.ip || sip::same_host(route->host, registrar.hop.host));
}

}  // namespace

bool RegistrarPool::Registrar::is_up() const {
    return std::ranges::any_of(links, [](const auto& link) { return link->state() == LinkState::up; });
}

RegistrarPool::RegistrarPool(Loop loop, const Settings& settings, flow::Switchboard& switchboard,
                             transaction::Transactions& transactions, const flow::Listeners& listeners,
                             proxy::Locator& locator, const proxy::Links& links)
    : loop_(loop),
      timeout_(settings.registrar_timeout),
      switchboard_(switchboard),
      transactions_(transactions),
      listeners_(listeners),
      locator_(locator),
      links_(links),
      locate_timer_(loop.timers, [this] { locate_names(); }) {
    registrars_.reserve(settings.registrars.size());
    for (const RegistrarAddress& address : settings.registrars) {
        Registrar& registrar = registrars_.emplace_back(Registrar{.address = address});
        if (const auto endpoint = locator_.locate_numeric(address.hop)) {
            set_endpoints(registrar, {*endpoint});
        } else {
            locate_timer_.start(0s);
        }
    }
}

void RegistrarPool::locate_names() {
    locate_timer_.start(locate_interval);
    for (Registrar& registrar : registrars_) {
        if (registrar.is_locating || locator_.locate_numeric(registrar.address.hop)) continue;
        registrar.is_locating = true;
        locator_.locate(registrar.address.hop, [this, &registrar](const std::vector<proxy::Endpoint>& endpoints) {
            registrar.is_locating = false;
            // While DNS fails, the addresses that we had are better than none.
            if (!endpoints.empty()) set_endpoints(registrar, endpoints);
            if (registrar.links.empty()) report(registrar, "its name has no address");
        });
    }
}

void RegistrarPool::set_endpoints(Registrar& registrar, const std::vector<proxy::Endpoint>& endpoints) {
    std::vector<Destination> wanted;
    wanted.reserve(endpoints.size());
    for (const proxy::Endpoint& endpoint : endpoints) {
        wanted.push_back(links_.destination({registrar.address.hop, proxy::Trust::core}, endpoint));
    }
    const auto is_wanted = [&](const auto& link) { return std::ranges::count(wanted, link->destination()) != 0; };

    // Known addresses keep their order, although SRV weights shuffle each answer.
    for (const Destination& destination : wanted) {
        const auto has_it = [&](const auto& link) { return link->destination() == destination; };
        if (std::ranges::any_of(registrar.links, has_it)) continue;
        RegistrarLink::Owner& owner = *this;
        registrar.links.push_back(
            std::make_unique<RegistrarLink>(loop_.timers, switchboard_, transactions_, listeners_, owner, destination));
    }
    std::ranges::stable_partition(registrar.links, is_wanted);

    // An address that DNS no longer lists serves until its successor does, and finishes its requests.
    const bool has_successor = std::ranges::any_of(
        registrar.links, [&](const auto& link) { return is_wanted(link) && link->state() == LinkState::up; });
    std::erase_if(registrar.links, [&](const auto& link) {
        if (is_wanted(link)) return false;
        if (link->is_usable() && (!has_successor || transactions_.is_busy(*link->flow()))) return false;
        link->close(CloseReason::idle);
        return true;
    });
}

std::vector<Flow> RegistrarPool::choose(const Flow& source, const sip::Uri* route) const {
    struct Choice {
        std::tuple<bool, bool, std::size_t, std::uint64_t> rank;
        const RegistrarLink* link;
    };
    boost::container::small_vector<Choice, 4> choices;
    for (const Registrar& registrar : registrars_) {
        // Rendezvous hashing: when one registrar goes, only its own flows move.
        const std::uint64_t affinity = stable_hash(registrar.address.url, hash_value(source));
        std::size_t position = 0;
        for (const auto& link : registrar.links) {
            if (!link->is_usable()) continue;
            const bool is_second_best = link->state() == LinkState::draining || !link->answers_probes();
            choices.push_back(
                {{is_second_best, !route_names(route, registrar.address, *link), position++, affinity}, link.get()});
        }
    }
    std::ranges::sort(choices, {}, &Choice::rank);

    std::vector<Flow> flows;
    flows.reserve(choices.size());
    for (const Choice& choice : choices) flows.push_back(*choice.link->flow());
    return flows;
}

template <typename Predicate>
RegistrarLink* RegistrarPool::find_if(Predicate is_wanted) const {
    for (const Registrar& registrar : registrars_) {
        for (const auto& link : registrar.links) {
            if (is_wanted(*link)) return link.get();
        }
    }
    return nullptr;
}

RegistrarLink* RegistrarPool::find(const Flow& flow) const {
    return find_if([&](const RegistrarLink& link) { return link.flow() == flow; });
}

const RegistrarLink* RegistrarPool::link_for_notices(std::size_t turn) const {
    boost::container::small_vector<const RegistrarLink*, 4> takers;
    for (const Registrar& registrar : registrars_) {
        for (const auto& link : registrar.links) {
            if (link->is_usable() && link->takes_notices()) takers.push_back(link.get());
        }
    }
    return takers.empty() ? nullptr : takers[turn % takers.size()];
}

bool RegistrarPool::has_usable_link() const {
    return find_if([](const RegistrarLink& link) { return link.is_usable(); }) != nullptr;
}

std::vector<RegistrarStatus> RegistrarPool::status() const {
    std::vector<RegistrarStatus> all;
    all.reserve(registrars_.size());
    for (const Registrar& registrar : registrars_) all.push_back({registrar.address.url, registrar.is_up()});
    return all;
}

void RegistrarPool::on_opened(const Flow& flow) {
    if (RegistrarLink* link = find(flow)) link->on_opened();
}

void RegistrarPool::on_heard(const Flow& flow) {
    if (RegistrarLink* link = find(flow)) link->on_heard();
}

void RegistrarPool::on_closed(const Flow& flow, std::string_view why) {
    if (RegistrarLink* link = find(flow)) link->on_closed(why);
}

Duration RegistrarPool::patience_with(const RegistrarLink& link) const {
    if (!link.is_usable()) return 1s;
    const auto is_other = [&](const RegistrarLink& other) { return &other != &link && other.is_usable(); };
    const Duration patience = std::max(timeout_ - RegistrarLink::probe_interval, RegistrarLink::probe_interval);
    return find_if(is_other) != nullptr ? patience : patience + extra_patience_with_the_last;
}

void RegistrarPool::on_changed(const RegistrarLink& link, std::string_view why) {
    for (Registrar& registrar : registrars_) {
        const auto is_it = [&](const auto& own) { return own.get() == &link; };
        if (std::ranges::any_of(registrar.links, is_it)) report(registrar, why);
    }
}

void RegistrarPool::report(Registrar& registrar, std::string_view why) {
    const bool is_up = registrar.is_up();
    if (std::exchange(registrar.was_up, is_up) == is_up || !is_logging_) return;
    if (is_up) return loop_.log.info("registrar up", {{"url", registrar.address.url}});
    loop_.log.warning("registrar down", {{"url", registrar.address.url}, {"reason", why}});
}

}  // namespace holdfast::edge
