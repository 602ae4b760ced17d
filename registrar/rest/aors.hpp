#pragma once

#include "common/base/log.hpp"
#include "common/http/api.hpp"

namespace holdfast::registrar {

class Registrar;

namespace rest {

/// Adds /v1/aors, with each AOR's bindings and history.
void add_aor_routes(http::Api& api, Registrar& registrar, Log& log);

}  // namespace rest
}  // namespace holdfast::registrar
