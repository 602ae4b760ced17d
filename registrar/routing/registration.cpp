#include "registrar/routing/registration.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/flow/first_hop.hpp"
#include "common/flow/registration_watch.hpp"
#include "common/proxy/route_set.hpp"
#include "common/proxy/validation.hpp"
#include "registrar/location/register_reply.hpp"
#include "registrar/routing/evictor.hpp"

namespace holdfast::routing {
namespace {

using location::EventKind;

constexpr std::string_view out_of_order = "CSeq Out Of Order";

bool are_all_contacts_at(const sip::Message& request, const Ip& ip) {
    return std::ranges::all_of(request.values(sip::Header::contact), [&](std::string_view value) {
        const auto uri = sip::top_uri(value);
        const auto hop = uri ? proxy::NextHop::of(*uri) : std::nullopt;
        return !hop || Ip::parse(hop->host) == ip;
    });
}

/// For a 439: the hop that took the REGISTER from the phone.
std::string first_hop_of(const sip::Message& request) {
    const sip::Values vias = request.values(sip::Header::via);
    const auto via = sip::Via::parse(vias[vias.size() > 1 ? vias.size() - 2 : 0]);
    if (!via) return {};
    return concat(" (first hop ", sip::host_port(via->host, via->port), ")");
}

}  // namespace

void Registration::handle(const transaction::RequestPtr& request) {
    const sip::Message& message = request->message;
    const sip::Uri& to = message.to().uri;
    const Domains& domains = parts_.domains;
    proxy::Proxy& proxy = parts_.proxy;

    const LoadMeter::Verdict load =
        parts_.load.judge(request->is_from_user(), domains.users() && message.has(sip::Header::authorization));
    if (load == LoadMeter::Verdict::shed) return proxy.refuse(*request, overloaded());
    // Step 1. We forward no REGISTER, since we could not hold the flow for another domain.
    if (!message.request_uri().is_sip()) return proxy.refuse(*request, sip::Reply{416});
    if (to.scheme == sip::Scheme::other) return proxy.refuse(*request, sip::Reply{400, "To Is No Address Of Record"});
    const auto domain = domain_of(message);
    if (!domain) return proxy.refuse(*request, sip::Reply{404, "Domain Not Served"});
    // Step 2.
    if (const auto refusal = proxy::check_extensions(message, sip::Header::require))
        return proxy.refuse(*request, *refusal);

    const bool is_in_domain = to.scheme == sip::Scheme::tel || domains.served(to) == domain;
    std::optional<std::string> aor = is_in_domain ? domains.owner_of(to, *domain) : std::nullopt;
    const Route* redirect = match_route(parts_.routes, message, to, aor && domains.users());
    if (redirect != nullptr && !redirect->authenticate) return proxy.respond(*request, redirection(*redirect));

    // Step 3.
    const auto registrant = domains.users() ? authenticate(*request, *domain, load) : aor;
    if (!registrant && domains.users()) return;
    if (redirect != nullptr) return proxy.respond(*request, redirection(*redirect));
    // Steps 4 and 5.
    if (!is_in_domain || !registrant) return proxy.refuse(*request, sip::Reply{404, "AOR Not In This Domain"});
    const bool is_third_party = aor != registrant;
    if (!aor || (is_third_party && !domains.users()->may_register(*registrant, *aor))) {
        return reject(*request, aor.value_or(*registrant), sip::Reply{403, "Not Your Address Of Record"});
    }

    // Steps 6 and 7.
    auto asked = location::RegisterRequest::read(message, arrival_of(*request, is_third_party), parts_.settings,
                                                 parts_.loop.random);
    if (!asked) return reject(*request, *aor, asked.error());
    const auto job = std::make_shared<Job>(Job{request, std::move(*aor), std::move(*asked)});
    if (const auto refusal = check_for_loops(*job, *domain)) return reject(*request, job->aor, *refusal);
    if (proxy.admit(*request, transaction::Standing::user)) commit(job);
}

std::optional<std::string> Registration::authenticate(const transaction::Request& request, std::string_view domain,
                                                      LoadMeter::Verdict load) {
    if (load == LoadMeter::Verdict::admit) return parts_.gate.authenticate(request, auth::Role::registrar, domain);
    const sip::Reply refusal = overloaded();
    std::optional<std::string> user = parts_.gate.authenticate(request, auth::Role::registrar, domain, &refusal);
    if (!user) parts_.load.on_proof_failed();
    return user;
}

sip::Reply Registration::overloaded() const { return transaction::come_back_later(parts_.loop.random, "Overloaded"); }

/// Phones that are given a server's address put that in the Request-URI, and the domain only in To.
std::optional<std::string_view> Registration::domain_of(const sip::Message& request) const {
    if (const auto domain = parts_.domains.served(request.request_uri())) return domain;
    return Ip::parse(request.request_uri().host) ? parts_.domains.served(request.to().uri) : std::nullopt;
}

location::Arrival Registration::arrival_of(const transaction::Request& request, bool is_third_party) const {
    const sip::Message& message = request.message;
    location::Arrival arrival{.is_first_hop = request.has_one_via(), .sender = flow::sender_of(request)};
    if (is_third_party) {
        arrival.reach = location::Reach::contact;
        arrival.is_third_party = true;
        return arrival;
    }
    sip::Values path = message.values(sip::Header::path);
    std::string own;
    if (!request.is_from_core()) {
        // The public side vouches for no Path: what a proxy put there is used only beyond the flow.
        if (arrival.is_first_hop) path.clear();
        own = parts_.ways.own_path(request.source, arrival.is_first_hop);
        path.insert(path.begin(), own);
    } else if (path.empty()) {
        const bool names_itself = arrival.is_first_hop && are_all_contacts_at(message, request.source.remote.ip);
        arrival.reach = names_itself ? location::Reach::core_contact : location::Reach::contact;
    }
    arrival.path = proxy::join_values({path.data(), path.size()});
    return arrival;
}

/// RFC 5627 §5.1.
std::optional<sip::Reply> Registration::check_for_loops(const Job& job, std::string_view domain) const {
    if (parts_.gruus == nullptr) return std::nullopt;
    for (const location::ContactUpdate& update : job.asked.updates) {
        const sip::Uri& uri = update.contact.address.uri;
        if (update.contact.instance.empty() || update.interval == 0s) continue;
        if (!uri.is_sip()) return sip::Reply{403, "Contact Of An Instance Is No SIP URI"};
        if (parts_.domains.served(uri) != domain) continue;
        const auto temporary = parts_.gruus->open(uri);
        const bool is_own_gruu =
            uri.params.has("gr") && (temporary ? temporary->aor : uri.address_of_record()) == job.aor;
        if (is_own_gruu || sip::equivalent(uri, job.request->message.to().uri)) {
            return sip::Reply{403, "Contact Is The AOR Or Its GRUU"};
        }
    }
    return std::nullopt;
}

void Registration::commit(const std::shared_ptr<Job>& job) {
    parts_.load.on_store_asked();
    const auto done = [this, job](const Result<location::Bindings>& bindings) { finish(*job, bindings); };
    if (job->asked.is_fetch()) return parts_.store.find(job->aor, done);
    parts_.store.update(
        job->aor,
        [this, job](location::Bindings& bindings) {
            job->changes = {};
            if (is_given_up(*job->request)) return false;
            job->changes = location::apply(job->asked, bindings, parts_.settings.max_contacts, parts_.loop.timers.now(),
                                           parts_.loop.random);
            return job->changes.has_changed;
        },
        done);
}

/// An edge that has lost its link to us takes the REGISTER to another registrar, and the phone may since have sent a
/// later one. A phone that closes its own connection still means what it said.
bool Registration::is_given_up(const transaction::Request& request) const {
    return request.is_relayed_by_core() && !parts_.switchboard.is_usable(request.source);
}

void Registration::finish(const Job& job, const Result<location::Bindings>& bindings) {
    const transaction::Request& request = *job.request;
    parts_.load.on_store_answered();
    if (!bindings) return reject(request, job.aor, store_failure(parts_.store, parts_.loop.random));
    if (job.changes.is_out_of_order) return reject(request, job.aor, sip::Reply{500, out_of_order});
    record(job);

    // Step 8.
    const sip::Reply ok = location::accept(job.asked, job.aor, *bindings, parts_.gruus, parts_.loop.timers);
    if (request.is_from_core() || job.asked.arrival.is_third_party) return parts_.proxy.respond(request, ok);
    accept_as_first_hop(job, ok);
}

/// The 200 passes the same watch that it would at an edge.
void Registration::accept_as_first_hop(const Job& job, const sip::Reply& ok) {
    const transaction::Request& request = *job.request;
    const auto response = sip::Message::parse(ok.to(request.message, parts_.transactions.new_tag()));
    sip::Edit edit;
    flow::watch_registration(request, sip::top_uri(job.asked.arrival.path).value().user, response.value(), parts_.flows,
                             edit);
    parts_.transactions.respond(request, ok.status(), edit.apply(*response));
}

void Registration::record(const Job& job) {
    location::History& history = parts_.history;
    for (const auto& binding : job.changes.removed) history.record(job.aor, EventKind::unregistered, binding, {});
    for (const auto& binding : job.changes.evicted) {
        history.record(job.aor, EventKind::evicted, binding, "it was the stalest, and the AOR is at --max-contacts");
    }
    for (const auto& binding : job.changes.arrived) history.record(job.aor, EventKind::registered, binding, {});
}

void Registration::reject(const transaction::Request& request, const std::string& aor, const sip::Reply& reply) {
    const sip::Message& message = request.message;
    std::string detail = concat("REGISTER from ", flow::sender_of(request).to_string(), " refused with ",
                                std::to_string(reply.status()), " ", reply.reason());
    if (reply.status() == 439) detail += first_hop_of(message);
    if (reply.reason() == out_of_order) {
        detail += concat(": a live binding has its Call-ID and a CSeq of at least ", std::to_string(message.cseq()));
    }
    parts_.history.record(aor, EventKind::rejected, std::move(detail));
    parts_.proxy.refuse(request, reply);
}

}  // namespace holdfast::routing
