#pragma once

#include <string>
#include <vector>

#include "common/proxy/node.hpp"
#include "registrar/routing/dialog_router.hpp"
#include "registrar/routing/registration.hpp"
#include "registrar/routing/reserved_addresses.hpp"
#include "registrar/routing/router.hpp"
#include "registrar/routing/user_sweep.hpp"
#include "registrar/settings.hpp"

namespace holdfast::registrar {

/// The registrar and authoritative proxy (RFC 5626 §6 and §7), on its one protocol loop. The store has to outlive it,
/// and must give no answer after it is gone.
class Registrar final : public proxy::Node {
public:
    Registrar(const proxy::Environment& environment, Settings settings, Tables tables, const crypto::KeyRing& keys,
              location::Store& store);

    /// `removed_users` lose their bindings. Finding them takes a while in a large file, so the caller does that, with
    /// Users::missing_from, off this loop.
    void reload(Tables tables, const std::vector<std::string>& removed_users);

    location::Store& store() { return store_; }
    const location::History& history() const { return history_; }
    std::vector<trunk::Status> trunks() const { return trunks_.status(); }
    /// The AOR of the user whom `name@domain` names, also by an alias.
    std::optional<std::string> owner_of(std::string_view address) const { return domains_.owner_of(address); }
    /// At an operator's request. `done` gets the number of bindings that went.
    void remove_bindings(const std::string& aor, routing::Evictor::Done done);

    void set_keys(const crypto::KeyRing& keys) override;
    void drain(std::function<void()> done) override;
    bool is_ready() const override { return !is_draining() && !store_.status().fault; }
    void collect(Metrics& metrics) const override;

private:
    void route(const transaction::RequestPtr& request) override;
    void take_close_notice(const transaction::RequestPtr& request);
    std::optional<std::string> holder_of_bindings(std::string_view address) const;
    void configure(Tables tables);

    transaction::Standing standing_of_relayed() const override { return transaction::Standing::stranger; }
    sip::Reply answer_ping(const transaction::Request& request) const override;
    void on_binding_lost(std::string_view aor, std::string_view token, CloseReason reason) override;
    void on_link_heard(const Flow& flow) override { trunks_.on_heard(flow); }
    void on_link_closed(const Flow& flow, std::string_view why) override { trunks_.on_closed(flow, why); }
    bool has_unfinished_work() const override { return !trunks_.have_finished() || store_.status().pending != 0; }

    Settings registrar_settings_;
    location::Store& store_;
    routing::Domains domains_;
    std::vector<routing::Route> routes_;
    location::History history_;
    location::Gruus gruus_;
    routing::DialogTokens dialog_tokens_;
    routing::Evictor evictor_;
    routing::UserSweep user_sweep_;
    routing::LoadMeter load_;
    routing::Gate gate_;
    routing::ReservedAddresses reserved_;
    trunk::Trunks trunks_;
    routing::Services services_;
    routing::Registration registration_;
    routing::Router router_;
    routing::DialogRouter dialog_router_;
};

}  // namespace holdfast::registrar
