#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/app/process_log.hpp"
#include "common/app/schema.hpp"
#include "common/http/settings.hpp"
#include "common/net/settings.hpp"
#include "common/proxy/node.hpp"

namespace holdfast::app {

/// The headings of the help that both programs have.
namespace groups {
constexpr std::string_view general = "General";
constexpr std::string_view listeners = "Listeners";
constexpr std::string_view flows = "Flows";
constexpr std::string_view limits = "Limits";
}  // namespace groups

/// What edge and registrar have in common.
struct CommonSettings {
    std::string config;
    std::string state_dir;
    Seconds key_rotation_interval{3600};
    std::size_t workers = 1;

    std::vector<Listener> public_listeners;
    std::vector<Listener> core_listeners;
    net::Settings net;  ///< complete() puts the listeners there

    std::optional<Address> http_address;
    std::string http_token_file;
    http::Settings http;  ///< complete() puts the address and the token there

    LogSettings log;
    proxy::NodeSettings logic;  ///< without its listeners, whose ports may not be known until they are bound
};

/// Those that everybody needs, which open the help.
void declare_basics(Schema& schema, CommonSettings& settings, std::string_view program);
/// Flows, HTTP, the log and the limits, which close it.
void declare_operations(Schema& schema, CommonSettings& settings);

/// Checks the settings against each other and against the files that they name. It binds and creates nothing.
void complete(CommonSettings& settings, const Schema& schema, Faults& faults);

}  // namespace holdfast::app
