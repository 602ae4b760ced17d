#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "registrar/location/binding_update.hpp"
#include "registrar/location/gruu.hpp"
#include "registrar/location/store.hpp"
#include "registrar/routing/gate.hpp"
#include "registrar/routing/load_meter.hpp"
#include "registrar/routing/routes.hpp"
#include "registrar/routing/way.hpp"

namespace holdfast::routing {

/// RFC 3261 §10.3, step by step. The rules for Contacts and bindings are in `location`.
class Registration {
public:
    struct Parts {
        Loop loop;
        const location::Settings& settings;
        const Domains& domains;
        proxy::Proxy& proxy;
        transaction::Transactions& transactions;
        const flow::Switchboard& switchboard;
        flow::FlowTable& flows;
        Ways ways;
        LoadMeter& load;
        Gate& gate;
        location::Store& store;
        location::History& history;
        location::Gruus* gruus;  ///< null if they are turned off
        const std::vector<Route>& routes;
    };

    explicit Registration(Parts parts) : parts_(parts) {}

    void handle(const transaction::RequestPtr& request);

private:
    /// A REGISTER that is waiting for the store.
    struct Job {
        transaction::RequestPtr request;
        std::string aor;
        location::RegisterRequest asked;
        location::ChangeSet changes;
    };

    std::optional<std::string_view> domain_of(const sip::Message& request) const;
    /// Nothing if the request has been answered.
    std::optional<std::string> authenticate(const transaction::Request& request, std::string_view domain,
                                            LoadMeter::Verdict load);
    sip::Reply overloaded() const;
    location::Arrival arrival_of(const transaction::Request& request, bool is_third_party) const;
    std::optional<sip::Reply> check_for_loops(const Job& job, std::string_view domain) const;
    void commit(const std::shared_ptr<Job>& job);
    bool is_given_up(const transaction::Request& request) const;
    void finish(const Job& job, const Result<location::Bindings>& bindings);
    void record(const Job& job);
    void accept_as_first_hop(const Job& job, const sip::Reply& ok);
    void reject(const transaction::Request& request, const std::string& aor, const sip::Reply& reply);

    Parts parts_;
};

}  // namespace holdfast::routing
