#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/proxy/links.hpp"
#include "common/proxy/locator.hpp"
#include "edge/registrar_link.hpp"
#include "edge/settings.hpp"

namespace holdfast::edge {

struct RegistrarStatus {
    std::string url;
    bool up = false;
};

/// One worker's links to every address of every registrar. Names are looked up again as their TTLs run out.
class RegistrarPool final : private RegistrarLink::Owner {
public:
    RegistrarPool(Loop loop, const Settings& settings, flow::Switchboard& switchboard,
                  transaction::Transactions& transactions, const flow::Listeners& listeners, proxy::Locator& locator,
                  const proxy::Links& links);

    /// All workers see much the same, so one of them logs for all.
    void stop_logging() { is_logging_ = false; }

    /// The usable links, in the order in which to try them: the one that `route` names, if any; then the others,
    /// starting from one that stays the same for a flow, which spreads the load and keeps a phone's requests in order;
    /// draining ones last.
    std::vector<Flow> choose(const Flow& source, const sip::Uri* route) const;
    /// A link to a registrar that takes close notices; for each further `turn`, the next such link.
    const RegistrarLink* link_for_notices(std::size_t turn = 0) const;
    bool has_usable_link() const;
    std::vector<RegistrarStatus> status() const;

    void on_opened(const Flow& flow);
    void on_heard(const Flow& flow);
    void on_closed(const Flow& flow, std::string_view why);

private:
    struct Registrar {
        RegistrarAddress address;
        std::vector<std::unique_ptr<RegistrarLink>> links;  ///< in the order of RFC 3263
        std::optional<bool> was_up;                         ///< as last logged
        bool is_locating = false;

        bool is_up() const;
    };

    void locate_names();
    void set_endpoints(Registrar& registrar, const std::vector<proxy::Endpoint>& endpoints);
    void report(Registrar& registrar, std::string_view why);
    RegistrarLink* find(const Flow& flow) const;
    template <typename Predicate>
    RegistrarLink* find_if(Predicate is_wanted) const;

    Duration patience_with(const RegistrarLink& link) const override;
    void on_changed(const RegistrarLink& link, std::string_view why) override;

    Loop loop_;
    Duration timeout_;
    flow::Switchboard& switchboard_;
    transaction::Transactions& transactions_;
    const flow::Listeners& listeners_;
    proxy::Locator& locator_;
    const proxy::Links& links_;
    std::vector<Registrar> registrars_;
    Timer locate_timer_;
    bool is_logging_ = true;
};

}  // namespace holdfast::edge
