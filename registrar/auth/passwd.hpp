#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"

namespace holdfast::auth {

struct ChangedFile {
    std::string bytes;
    bool added = false;              ///< no row held the user before
    std::vector<std::string> notes;  ///< what else has changed, for the operator to read
};

/// The users file in which `user` has `password` in each of `domains`, stored as hashes alone. `bytes` is the file as
/// it was saved, or empty if there is none. Other rows and columns stay as they are; the header gains what it lacks.
///
/// Hashes hold for one domain, so a row without a domain becomes one row for each of `domains`. The user then leaves
/// any other served domain, where the old password would otherwise live on.
Result<ChangedFile> set_password(std::string_view bytes, std::string_view file_name, std::string_view user,
                                 std::span<const std::string> domains, std::string_view password);

}  // namespace holdfast::auth
