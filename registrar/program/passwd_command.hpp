#pragma once

#include "common/app/load.hpp"

namespace holdfast::registrar {

/// `holdfast-registrar passwd`: adds a user to the users file, or changes their password. The invocation's arguments
/// are those after `passwd`. Returns the exit status.
int run_passwd(const app::Invocation& invocation);

}  // namespace holdfast::registrar
