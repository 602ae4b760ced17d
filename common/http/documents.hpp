#pragma once

#include <string_view>

#include "common/http/api.hpp"

namespace holdfast::http {

/// Adds what is built into the program and holds no data: the status page and /openapi.json, which describes the
/// routes that `api` has by then.
void add_document_routes(Api& api, std::string_view program, std::string_view version, std::string_view openapi_patch);

}  // namespace holdfast::http
