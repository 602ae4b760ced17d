#pragma once

#include "common/http/api.hpp"
#include "common/http/program.hpp"

namespace holdfast::registrar {

class Registrar;

namespace rest {

/// Every route of a registrar. The registrar and its store are touched only on their own loop.
http::Api make_api(const http::Program& program, Registrar& registrar);

}  // namespace rest
}  // namespace holdfast::registrar
