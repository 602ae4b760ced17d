#include "common/proxy/locator.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::proxy {
namespace {

constexpr std::size_t max_srv_questions = 4;
constexpr std::size_t max_srv_targets = 8;
constexpr std::size_t max_host_size = 255;  // RFC 1035 §2.3.4

bool is_in_domain(std::string_view host, std::string_view top) {
    return host.ends_with(top) && (host.size() == top.size() || host[host.size() - top.size() - 1] == '.');
}

std::string without_final_dot(std::string name) {
    if (name.ends_with('.')) name.pop_back();
    return name;
}

/// RFC 3263 §4.1: the services that we can use.
std::optional<Transport> transport_of(const NaptrRecord& record) {
    if (!iequals(record.flags, "s")) return std::nullopt;
    if (iequals(record.service, "SIPS+D2T")) return Transport::tls;
    if (iequals(record.service, "SIP+D2T")) return Transport::tcp;
    if (iequals(record.service, "SIP+D2U")) return Transport::udp;
    return std::nullopt;
}

std::string srv_name(Transport transport, std::string_view domain) {
    if (transport == Transport::tls) return concat("_sips._tcp.", domain);
    return concat("_sip._", to_string(transport), ".", domain);
}

/// RFC 2782: among records of one priority, each is the next with a chance in proportion to its weight.
void shuffle_by_weight(std::span<SrvRecord> records, Random& random) {
    // Weight 0 has a very small chance beside others, and an even one among its like.
    const auto chance = [](const SrvRecord& record) { return std::uint64_t{record.weight} * 1024 + 1; };
    for (; records.size() > 1; records = records.subspan(1)) {
        const auto total = std::transform_reduce(records.begin(), records.end(), std::uint64_t{0}, std::plus{}, chance);
        auto chosen = records.begin();
        for (auto draw = random.next() % total; draw >= chance(*chosen); ++chosen) draw -= chance(*chosen);
        std::iter_swap(records.begin(), chosen);
    }
}

std::vector<SrvRecord> in_order_of_trial(std::vector<SrvRecord> by_priority, Random& random) {
    for (auto first = by_priority.begin(); first != by_priority.end();) {
        const auto last = std::ranges::upper_bound(first, by_priority.end(), first->priority, {}, &SrvRecord::priority);
        shuffle_by_weight({first, last}, random);
        first = last;
    }
    return by_priority;
}

}  // namespace

/// One walk from NAPTR through SRV to addresses. A question that fails counts as one without records, since many
/// resolvers refuse types that they do not know. The questions that it waits for own it.
class Locator::Search : public std::enable_shared_from_this<Search> {
public:
    Search(Locator& locator, NextHop hop, std::function<void(std::vector<Endpoint>)> done)
        : locator_(locator),
          hop_(std::move(hop)),
          done_(std::move(done)),
          fallback_(locator.transport_without_dns(hop_)) {}

    void start() {
        // RFC 6761 §6.3: no server is asked about localhost.
        if (hop_.port || is_in_domain(hop_.host, "localhost")) return use_host_itself();
        if (hop_.transport) {
            services_.push_back({fallback_, srv_name(fallback_, hop_.host)});
            return ask_for_srv();
        }
        locator_.dns_.ask(DnsQuestion::naptr, hop_.host,
                          [self = shared_from_this()](const DnsAnswer& answer) { self->on_naptr(answer.naptr); });
    }

private:
    struct Service {
        Transport transport;
        std::string name;
        std::uint16_t order = 0;
        std::vector<SrvRecord> records;
    };
    struct Server {
        Transport transport;
        std::string name;
        std::uint16_t port;
        std::vector<Ip> records;
    };

    bool can_use(Transport transport) const {
        if (hop_.secure) return transport == Transport::tls;
        return transport != Transport::udp || locator_.has_udp_;
    }

    /// RFC 3263 §4.1.
    void on_naptr(const std::vector<NaptrRecord>& records) {
        for (const NaptrRecord& record : records) {
            const auto transport = transport_of(record);
            std::string name = without_final_dot(to_lower(record.replacement));
            if (!transport || !can_use(*transport) || name.empty() || services_.size() == max_srv_questions) continue;
            services_.push_back({*transport, std::move(name), record.order});
        }
        if (!services_.empty()) {
            fallback_ = services_.front().transport;
            return ask_for_srv();
        }
        for (const Transport transport : {Transport::udp, Transport::tcp, Transport::tls}) {
            if (can_use(transport)) services_.push_back({transport, srv_name(transport, hop_.host)});
        }
        ask_for_srv();
    }

    void ask_for_srv() { ask_for_each(services_, DnsQuestion::srv, &DnsAnswer::srv, &Search::on_srv); }

    /// RFC 3263 §4.2.
    void on_srv() {
        std::optional<std::uint16_t> order;
        bool may_fall_back = true;
        for (Service& service : services_) {
            // RFC 2915 §2: once a rule has led somewhere, those of a later order are not considered.
            if (order && service.order != *order) break;
            for (const SrvRecord& record : in_order_of_trial(std::move(service.records), locator_.random_)) {
                const std::string target = without_final_dot(to_lower(record.target));
                // RFC 2782: the target "." says that the service is decidedly not available.
                if (target.empty() || record.port == 0) {
                    may_fall_back = may_fall_back && service.transport != fallback_;
                } else if (servers_.size() < max_srv_targets) {
                    servers_.push_back({service.transport, target + '.', record.port});  // no search domain
                    order = service.order;
                }
            }
        }
        if (!servers_.empty()) return ask_for_addresses();
        if (may_fall_back) return use_host_itself();
        done_({});
    }

    void use_host_itself() {
        servers_.push_back({fallback_, hop_.host, hop_.port.value_or(default_port(fallback_))});
        ask_for_addresses();
    }

    void ask_for_addresses() {
        ask_for_each(servers_, DnsQuestion::addresses, &DnsAnswer::addresses, &Search::on_addresses);
    }

    void on_addresses() {
        // A server with many addresses must leave room for those after it.
        const std::size_t share = max_endpoints / servers_.size();
        std::vector<Endpoint> endpoints;
        for (const Server& server : servers_) {
            for (const Ip& ip : std::span{server.records}.first(std::min(share, server.records.size()))) {
                const Endpoint endpoint{server.transport, {ip, server.port}};
                if (std::ranges::find(endpoints, endpoint) == endpoints.end()) endpoints.push_back(endpoint);
            }
        }
        done_(std::move(endpoints));
    }

    /// Asks about every item's name at once, and goes on when all have their records.
    template <typename Item, typename Records>
    void ask_for_each(std::vector<Item>& items, DnsQuestion question, Records DnsAnswer::* records,
                      void (Search::*then)()) {
        unanswered_ = items.size();
        for (Item& item : items) {
            locator_.dns_.ask(question, item.name,
                              [self = shared_from_this(), &item, records, then](const DnsAnswer& answer) {
                                  item.records = answer.*records;
                                  if (--self->unanswered_ == 0) std::invoke(then, *self);
                              });
        }
    }

    Locator& locator_;
    NextHop hop_;
    std::function<void(std::vector<Endpoint>)> done_;
    Transport fallback_;  ///< for the host's own addresses, when it has no SRV records
    std::vector<Service> services_;
    std::vector<Server> servers_;
    std::size_t unanswered_ = 0;
};

std::optional<NextHop> NextHop::of(const sip::Uri& uri) {
    if (!uri.is_sip()) return std::nullopt;
    NextHop hop{.port = uri.port, .secure = uri.scheme == sip::Scheme::sips};

    const auto maddr = uri.params.find("maddr");
    const std::string target = maddr ? percent_decode(*maddr) : std::string{uri.host};
    const auto ip = Ip::parse(target);
    hop.host = ip ? ip->to_host() : without_final_dot(to_lower(target));
    const bool is_name = hop.host.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-._") == std::string::npos;
    if (hop.host.empty() || hop.host.size() > max_host_size) return std::nullopt;
    if (!(ip || is_name) || is_in_domain(hop.host, "invalid")) return std::nullopt;

    if (const auto name = uri.params.find("transport")) {
        hop.transport = parse_transport(percent_decode(*name));
        const bool can_dial = hop.transport && (is_stream(*hop.transport) || hop.transport == Transport::udp);
        if (!can_dial || (hop.secure && hop.transport == Transport::udp)) return std::nullopt;
        if (hop.secure) hop.transport = Transport::tls;  // RFC 3261 §26.2.2: `tcp` names what is under TLS
    }
    return hop;
}

Locator::Locator(Loop loop, Dns& dns, bool has_udp) : random_(loop.random), dns_(loop.timers, dns), has_udp_(has_udp) {}

/// RFC 3263 §4.1.
Transport Locator::transport_without_dns(const NextHop& hop) const {
    if (hop.secure) return Transport::tls;
    return hop.transport.value_or(has_udp_ ? Transport::udp : Transport::tcp);
}

std::optional<Endpoint> Locator::locate_numeric(const NextHop& hop) const {
    const auto ip = Ip::parse(hop.host);
    if (!ip) return std::nullopt;
    const Transport transport = transport_without_dns(hop);
    return Endpoint{transport, {*ip, hop.port.value_or(default_port(transport))}};
}

void Locator::locate(const NextHop& hop, std::function<void(std::vector<Endpoint>)> done) {
    if (const auto endpoint = locate_numeric(hop)) {
        dns_.answer_later({}, [endpoint, done = std::move(done)](const DnsAnswer&) { done({*endpoint}); });
    } else {
        std::make_shared<Search>(*this, hop, std::move(done))->start();
    }
}

}  // namespace holdfast::proxy
