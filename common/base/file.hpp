#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "common/base/result.hpp"

namespace holdfast {

/// All the bytes of a file or a pipe. An error names the path and the cause. It blocks, so no event loop calls it.
Result<std::string> read_file(const std::string& path, std::size_t max_size = std::size_t{1} << 30U);

/// Makes or replaces a file, with the permissions `mode`. After a crash the file is wholly old or wholly new, and
/// after success it is on disk. A symbolic link is followed, and a file keeps its owner where we may set that.
Result<> replace_file(const std::string& path, std::string_view bytes, unsigned mode);

}  // namespace holdfast
