#include "proto-tests/scenarios/sim/store.hpp"

#include <utility>

#include "registrar/store/memory_store.hpp"

namespace holdfast::test::sim {

class Store::Client final : public location::Store {
public:
    Client(sim::Store& store, Mailbox& loop, const std::optional<std::string>& own_fault)
        : store_(store), loop_(loop), own_fault_(own_fault) {
        store.clients_.push_back(self_);
    }

    void find(const std::string& aor, Done done) override {
        later([this, aor, answer = answering(std::move(done))] {
            if (own_fault_ || (fault() && !store_.is_readable)) return answer(Error{*fault()});
            store_.memory_->find(aor, answer);
        });
    }

    void update(const std::string& aor, Change change, Done done) override {
        const Change while_alive = [self = std::weak_ptr{self_}, change = std::move(change)](auto& bindings) {
            return !self.expired() && change(bindings);
        };
        later([this, aor, while_alive, answer = answering(std::move(done))] {
            if (fault()) return answer(Error{*fault()});
            store_.memory_->update(aor, while_alive, answer);
        });
    }

    void list(const location::PageQuery& query,
              std::function<void(Result<location::Page, location::ListError>)> done) override {
        later([this, query, answer = answering(std::move(done))] { store_.memory_->list(query, answer); });
    }

    void on_expired(OnExpired listener) override { on_expired_ = std::move(listener); }

    location::StoreStatus status() const override {
        location::StoreStatus status = store_.memory_->status();
        status.pending = pending_;
        status.fault = fault();
        status.is_shared = store_.is_shared;
        return status;
    }

    void collect(Metrics& metrics) const override { store_.memory_->collect(metrics); }

    void tell_of_expiry(const std::string& aor, const location::Binding& binding) const {
        if (on_expired_) on_expired_(aor, binding);
    }

private:
    const std::optional<std::string>& fault() const { return own_fault_ ? own_fault_ : store_.fault; }

    void later(Task operation) {
        Scheduler& scheduler = store_.world_.scheduler;
        last_start_ = std::max(last_start_, scheduler.now() + store_.delay);
        scheduler.at(last_start_, [self = std::weak_ptr{self_}, operation = std::move(operation)] {
            if (!self.expired()) operation();
        });
    }

    template <typename Answer>
    std::function<void(Answer)> answering(std::function<void(Answer)> done) {
        ++pending_;
        return [this, self = std::weak_ptr{self_}, done = std::move(done)](const Answer& answer) {
            if (self.expired()) return;
            loop_.post([this, done, answer] {
                --pending_;
                done(answer);
            });
        };
    }

    sim::Store& store_;
    Mailbox& loop_;
    const std::optional<std::string>& own_fault_;
    OnExpired on_expired_;
    std::size_t pending_ = 0;
    Instant last_start_{};
    std::shared_ptr<Client*> self_ = std::make_shared<Client*>(this);
};

Store::Store(World& world)
    : keys(crypto::KeyRing::generate(world.outside)),
      world_(world),
      memory_(std::make_unique<store::MemoryStore>(world.outside.services())) {
    memory_->on_expired([this](const std::string& aor, const location::Binding& binding) {
        for (const auto& each : clients_) {
            if (const auto client = each.lock()) (*client)->tell_of_expiry(aor, binding);
        }
    });
}

Store::~Store() = default;

std::unique_ptr<location::Store> Store::open(Mailbox& loop, const std::optional<std::string>& own_fault) {
    return std::make_unique<Client>(*this, loop, own_fault);
}

location::Bindings Store::find(const std::string& aor) {
    world_.scheduler.settle();
    std::optional<location::Bindings> found;
    memory_->find(aor, [&](Result<location::Bindings> bindings) { found = std::move(*bindings); });
    world_.scheduler.run_until([&] { return found.has_value(); }, 1s);
    return *found;
}

}  // namespace holdfast::test::sim
