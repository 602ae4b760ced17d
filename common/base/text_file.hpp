#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"

namespace holdfast {

struct DecodedText {
    std::string text;                        ///< UTF-8, with LF for every line end and no byte-order mark
    std::vector<std::size_t> guessed_lines;  ///< from 1, ascending: those not in UTF-8, and so read as Windows-1252
    bool was_plain_utf8 = true;              ///< it had no byte-order mark and needed no conversion
    bool had_crlf = false;
};

/// Reads text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or a legacy code page,
/// and with any line end. An error starts with `file_name` and, where it has one, the line; it never quotes the text.
Result<DecodedText> decode_text(std::string_view bytes, std::string_view file_name);

}  // namespace holdfast
