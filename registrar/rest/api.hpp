#pragma once

#include "common/base/loop.hpp"
#include "common/http/api.hpp"
#include "common/http/program.hpp"

namespace holdfast::registrar {

class Registrar;

namespace rest {

/// Every route of a registrar. The registrar and its store are touched only through `mailbox`.
http::Api make_api(http::Program program, Mailbox& mailbox, Registrar& registrar);

}  // namespace rest
}  // namespace holdfast::registrar
