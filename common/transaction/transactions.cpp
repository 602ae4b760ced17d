#include "common/transaction/transactions.hpp"

#include <algorithm>
#include <numeric>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::transaction {
namespace {

using sip::Method;

/// A response belongs on the connection that its request took. Over UDP, some peers answer from another port.
bool may_answer(const Flow& arrival, const auto& sent_on) {
    return arrival.connection == sent_on.connection && arrival.side == sent_on.side;
}

}  // namespace

bool Transactions::ServerKey::operator==(const ServerKey& other) const {
    if (hash != other.hash || method != other.method) return false;
    if (message == other.message) return true;
    const sip::Via& via = message->via();
    const sip::Via& other_via = other.message->via();
    return via.branch == other_via.branch && via.host == other_via.host && via.port == other_via.port &&
           message->cseq() == other.message->cseq() && message->call_id() == other.message->call_id() &&
           source->side == other.source->side && (source->side == Side::core || *source == *other.source);
}

/// The method is left out, since a CANCEL and its INVITE are the only two that differ in nothing else.
std::uint64_t Transactions::hash_of(const sip::Message& request, const Flow& flow) const {
    const sip::Via& via = request.via();
    std::uint64_t hash = seed_ + (flow.side == Side::core ? 0 : hash_value(flow));
    hash = stable_hash(via.branch, hash);
    hash = stable_hash(via.host, hash + via.port.value_or(0));
    return stable_hash(request.call_id(), hash + request.cseq());
}

Transactions::ServerKey Transactions::key_of(const Request& request, std::string_view method) {
    return {&request.message, &request.source, method, request.key_hash_};
}

Transactions::Transactions(Loop loop, Sender& sender, std::size_t worker, Settings settings)
    : loop_(loop),
      sender_(sender),
      worker_(worker),
      settings_(settings),
      seed_(loop.random.next()),
      shares_({settings.max_transactions, settings.max_transactions, settings.max_bytes}, seed_),
      accepted_servers_(loop.timers),
      accepted_clients_(loop.timers) {}

Transactions::~Transactions() {
    for (const auto& [key, transaction] : servers_) transaction->request()->transaction_ = nullptr;
}

RequestPtr Transactions::receive_request(sip::Message message, const Flow& flow, Claim claim) {
    const std::uint64_t hash = hash_of(message, flow);
    const auto find = [&](std::string_view method) { return find_server({&message, &flow, method, hash}); };
    if (message.method() == Method::ack) {
        if (ServerTransaction* invite = find("INVITE")) {
            invite->on_ack();
            return nullptr;
        }
        ++requests_[Method::ack];
        return std::make_shared<Request>(std::move(message), flow, loop_.timers.now(), claim);
    }
    if (ServerTransaction* known = find(message.method_name())) {
        known->on_retransmission();
        return nullptr;
    }
    if (message.method() == Method::invite && accepted_servers_.find(hash) != nullptr) return nullptr;
    ++requests_[message.method()];
    const bool is_cancel = message.method() == Method::cancel;
    if (!may_begin(flow) && (!is_cancel || find("INVITE") == nullptr)) {
        ++responses_[503];
        const sip::Reply refusal = no_room();
        log_refusal(loop_.log, Level::warning, flow.remote, message, refusal);
        sender_.send(flow, refusal.to(message, new_tag()));
        return nullptr;
    }
    RequestPtr request = begin(std::move(message), flow, claim, hash);
    if (!is_cancel) return request;
    answer_cancel(*request);
    return nullptr;
}

ServerTransaction* Transactions::find_server(const ServerKey& key) const {
    const auto found = servers_.find(key);
    return found == servers_.end() ? nullptr : found->second.get();
}

/// Who sent a request may show only when it is routed. So any may begin, and its share decides whether it can stay.
bool Transactions::may_begin(const Flow& flow) const {
    if (shares_.is_full()) return false;
    const auto pending = flow.side == Side::core ? pending_.end() : pending_.find(flow);
    return pending == pending_.end() || (pending->second.server_count < settings_.max_flow_transactions &&
                                         pending->second.server_bytes < settings_.max_bytes / 256);
}

/// Anybody can draw an answer as a peer, with a REGISTER or a To tag. So only a user's outlasts the strangers' room.
bool Transactions::may_linger(const Request& request) const {
    return shares_.has_room_for({request.is_from_user() ? Standing::user : Standing::stranger, request.claim().source});
}

void Transactions::reassess(const Request& request, Claim claim) {
    request.claim_ = claim;
    if (request.transaction_ != nullptr) charge(*request.transaction_);
}

sip::Reply Transactions::no_room() {
    ++refused_;
    return come_back_later(loop_.random, "Too Many Transactions");
}

std::size_t Transactions::unfinished_from(const Flow& flow) const {
    const auto pending = pending_.find(flow);
    return pending == pending_.end() ? 0 : pending->second.server_count;
}

RequestPtr Transactions::begin(sip::Message message, const Flow& flow, Claim claim, std::uint64_t hash) {
    auto request = std::make_shared<Request>(std::move(message), flow, loop_.timers.now(), claim);
    request->key_hash_ = hash;
    ServerTransaction::Owner& owner = *this;
    auto transaction = std::make_unique<ServerTransaction>(loop_.timers, sender_, owner, request);
    request->transaction_ = transaction.get();
    charge(*transaction);

    Pending& pending = pending_[flow];
    pending.servers.push_back(*transaction);
    ++pending.server_count;
    pending.server_bytes += request->message.bytes().size();
    servers_.emplace(key_of(*request, request->message.method_name()), std::move(transaction));
    return request;
}

/// Over UDP the last response is kept too. It may echo most of the request, so that much is set aside from the start.
void Transactions::charge(ServerTransaction& transaction, std::size_t response_size) {
    const Request& request = *transaction.request();
    const std::size_t size = request.message.bytes().size();
    const std::size_t kept = is_reliable(request.source.transport) ? 0 : std::max(size, response_size);
    transaction.place = shares_.take(request.claim(), {.servers = 1, .bytes = size + kept});
}

/// We forward nothing statelessly, so a CANCEL that matches nothing here would match nothing further on.
void Transactions::answer_cancel(const Request& cancel) {
    ServerTransaction* invite = find_server(key_of(cancel, "INVITE"));
    respond(cancel, sip::Reply{invite != nullptr || accepted_servers_.find(cancel.key_hash_) != nullptr ? 200 : 481});
    if (invite == nullptr) return;
    invite->cancel_reason = cancel.message.field(sip::Header::reason).value_or("");
    this->cancel(*invite);
}

void Transactions::cancel(ServerTransaction& invite) {
    if (const auto handler = invite.on_cancel) return handler();  // a copy, because a final response clears it
    respond(*invite.request(), sip::Reply{487});
}

void Transactions::receive_response(sip::Message message, const Flow& flow) {
    const auto branch = Branch::parse(message.via().branch);
    const auto found = branch ? clients_.find({branch->id, message.method() == Method::cancel}) : clients_.end();
    if (found != clients_.end() && found->second->request().method == message.method() &&
        may_answer(flow, found->second->request().flow)) {
        return found->second->on_response(std::move(message));
    }
    const bool is_to_invite = branch && message.method() == Method::invite;
    const AcceptedClient* accepted = is_to_invite ? accepted_clients_.find(branch->id) : nullptr;
    if (accepted == nullptr || !may_answer(flow, *accepted)) {
        ++stray_responses_;  // RFC 6026 §7.3
    } else if (message.status() / 100 == 2) {
        OnOutcome{accepted->on_2xx}(std::move(message));  // a copy, because it may hand over to another
    }
}

void Transactions::on_flow_closed(const Flow& flow) {
    const auto found = pending_.find(flow);
    if (found == pending_.end()) return;

    // Those who hear of a failure may start and end transactions, so the lists are copied first.
    std::vector<ClientKey> sent;
    for (const ClientTransaction& client : found->second.clients) {
        sent.emplace_back(client.request().branch.id, client.request().method == Method::cancel);
    }
    std::vector<RequestPtr> received;
    if (is_reliable(flow.transport)) {
        for (const ServerTransaction& server : found->second.servers) received.push_back(server.request());
    }

    for (const RequestPtr& request : received) {
        if (request->transaction_ == nullptr) continue;
        const auto handler = std::move(request->transaction_->on_cancel);
        on_terminated(*request->transaction_);
        if (handler) handler();
    }
    for (const ClientKey& key : sent) {
        if (const auto client = clients_.find(key); client != clients_.end()) {
            client->second->fail(Fault::transport_error);
        }
    }
}

bool Transactions::is_pending(const Request& request) const {
    return request.transaction_ != nullptr && request.transaction_->is_pending();
}

void Transactions::respond(const Request& request, const sip::Reply& reply) {
    if (is_pending(request)) respond(request, reply.status(), reply.to(request.message, new_tag()));
}

void Transactions::respond(const Request& request, int status, std::string response) {
    const Method method = request.message.method();
    if (!is_pending(request)) {
        if (method == Method::invite && status / 100 == 2) sender_.send(request.source, response);
        return;
    }
    ServerTransaction& transaction = *request.transaction_;
    ++responses_.at(static_cast<std::size_t>(status));
    if (status >= 200) {
        // A refused INVITE counts against its connection until the ACK, or withholding that would get round the limit.
        const bool awaits_ack = method == Method::invite && status >= 300 && is_reliable(request.source.transport);
        transaction.on_cancel = nullptr;
        if (!awaits_ack) settle(transaction);
        const Duration latency = loop_.timers.now() - request.arrived_at;
        if (method == Method::registration) register_latency_.observe(latency);
        if (method != Method::registration && method != Method::invite) other_latency_.observe(latency);
    }
    if (method == Method::invite && status / 100 == 2) {
        accepted_servers_.add(request.key_hash_, shares_.take(request.claim(), {.servers = 1}));
    }
    if (!is_reliable(request.source.transport)) charge(transaction, response.size());
    if (status >= 200 && !may_linger(request)) return transaction.respond_and_end(response);
    transaction.respond(status, std::move(response));
}

void Transactions::report_progress(const Request& request) {
    if (request.transaction_ != nullptr) request.transaction_->report_progress();
}

void Transactions::on_cancel(const Request& request, std::function<void()> handler) {
    if (is_pending(request)) request.transaction_->on_cancel = std::move(handler);
}

std::string_view Transactions::cancel_reason(const Request& request) const {
    return request.transaction_ != nullptr ? request.transaction_->cancel_reason : std::string_view{};
}

std::string Transactions::new_tag() { return to_hex(loop_.random.next()); }

void Transactions::start(Outgoing request, OnOutcome on_outcome) {
    const ClientKey key{request.branch.id, request.method == Method::cancel};
    ClientTransaction::Owner& owner = *this;
    auto transaction =
        std::make_unique<ClientTransaction>(loop_.timers, sender_, owner, std::move(request), std::move(on_outcome));
    if (const Outgoing& sent = transaction->request(); sent.claim) {
        transaction->place = shares_.take(*sent.claim, {.clients = 1, .bytes = sent.bytes.size()});
    }
    pending_[transaction->request().flow].clients.push_back(*transaction);
    clients_.emplace(key, std::move(transaction));
}

void Transactions::cancel(Branch branch, std::string_view reason) {
    if (const auto found = clients_.find({branch.id, false}); found != clients_.end()) found->second->cancel(reason);
}

void Transactions::on_further_2xx(Branch branch, OnOutcome handler) {
    if (AcceptedClient* accepted = accepted_clients_.find(branch.id)) accepted->on_2xx = std::move(handler);
}

bool Transactions::has_pending_requests() const {
    return std::ranges::any_of(pending_, [](const auto& entry) { return entry.second.server_count != 0; });
}

void Transactions::settle(ServerTransaction& transaction) {
    if (!transaction.is_linked()) return;
    transaction.unlink();
    const auto pending = pending_.find(transaction.request()->source);
    pending->second.server_bytes -= transaction.request()->message.bytes().size();
    if (--pending->second.server_count == 0 && pending->second.clients.empty()) pending_.erase(pending);
}

void Transactions::on_terminated(ServerTransaction& transaction) {
    settle(transaction);
    const RequestPtr request = transaction.request();  // the key is made of views of it
    request->transaction_ = nullptr;
    servers_.erase(key_of(*request, request->message.method_name()));
}

void Transactions::on_settled(ClientTransaction& transaction) {
    if (!transaction.is_linked()) return;
    transaction.unlink();
    const auto pending = pending_.find(transaction.request().flow);
    if (pending->second.server_count == 0 && pending->second.clients.empty()) pending_.erase(pending);
}

OnOutcome& Transactions::on_accepted(ClientTransaction& transaction) {
    const Outgoing& sent = transaction.request();
    AcceptedClient& accepted =
        accepted_clients_.add(sent.branch.id, std::move(transaction.place), {sent.flow.connection, sent.flow.side});
    on_terminated(transaction);
    return accepted.on_2xx;
}

void Transactions::on_terminated(ClientTransaction& transaction) {
    on_settled(transaction);
    clients_.erase({transaction.request().branch.id, transaction.request().method == Method::cancel});
}

void Transactions::collect(Metrics& metrics) const {
    metrics.counters("requests_total", "Requests received, without retransmissions.", "method", requests_);
    for (std::size_t status_class = 1; status_class <= 6; ++status_class) {
        const auto* first = responses_.data() + status_class * 100;
        metrics.counter("responses_total", "Responses sent, without 100 and retransmissions.",
                        std::accumulate(first, first + 100, std::uint64_t{0}),
                        {{"class", std::to_string(status_class) + "xx"}});
    }
    for (const std::size_t status : {401U, 403U, 407U, 408U, 430U, 439U, 480U, 503U}) {
        metrics.counter("notable_responses_total", "Responses sent with a status that says most about a deployment.",
                        responses_.at(status), {{"status", std::to_string(status)}});
    }
    metrics.counter("stray_responses_total", "Responses dropped because they matched no request.", stray_responses_);
    metrics.refusals("transactions", refused_);
    metrics.gauge("transactions", "Transactions held.", server_count(), {{"role", "server"}});
    metrics.gauge("transactions", "Transactions held.", client_count(), {{"role", "client"}});
    constexpr std::string_view help = "From a request other than INVITE to its final response.";
    metrics.histogram("request_duration_seconds", help, register_latency_, {{"method", "REGISTER"}});
    metrics.histogram("request_duration_seconds", help, other_latency_, {{"method", "other"}});
}

}  // namespace holdfast::transaction
