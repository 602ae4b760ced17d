#pragma once

#include "common/base/result.hpp"
#include "common/base/text_file.hpp"
#include "registrar/auth/directory.hpp"
#include "registrar/auth/findings.hpp"

namespace holdfast::auth {

/// Fills `directory` from the rows of a users file. What could let the wrong person in, or ring the wrong phone, is an
/// error; what is only skipped or guessed is a warning.
Result<> read_users(const DecodedText& file, Directory& directory, Findings& findings);

}  // namespace holdfast::auth
