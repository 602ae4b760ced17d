#pragma once

#include <string>
#include <string_view>

#include "common/base/log.hpp"
#include "common/base/result.hpp"
#include "registrar/store/sqlite.hpp"

namespace holdfast::store {

/// Opens the database of bindings, and makes an empty one if there is none. One that is damaged, newer or not ours
/// is refused. Closing writes nothing to it until the caller allows that with Database::checkpoint_on_close.
Result<Database> open_database_file(const std::string& path, Log& log);

/// The refusal of a damaged database, which says what to do.
Error damaged_database(const std::string& path, std::string_view finding);
/// The refusal that the database's last failure calls for.
Error unusable_database(const std::string& path, const Database& database);

}  // namespace holdfast::store
