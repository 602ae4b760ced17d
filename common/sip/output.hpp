#pragma once

#include <string>
#include <string_view>

#include "common/sip/field.hpp"

/// The pieces that messages are written from. Whatever text they are given, each start line and each field is one, so
/// that nothing from the wire can add a field or end the head.
namespace holdfast::sip::output {

/// The most that append_body adds besides the body.
constexpr std::size_t max_framing_size = 40;
/// What a status line takes besides its reason phrase.
constexpr std::size_t status_line_size = 14;

/// From `offset` on, turns each line break and the white space after it into one space.
void unfold(std::string& text, std::size_t offset);

void append_request_line(std::string& out, std::string_view method, std::string_view uri);
void append_status_line(std::string& out, int status, std::string_view reason);

/// Writes nothing for Content-Length, which is append_body's alone.
void append_field(std::string& out, Header name, std::string_view value);
/// Copies a received field from `from`, a place in its line, to the end.
void append_rest_of_field(std::string& out, const Field& field, const char* from);
inline void append_field(std::string& out, const Field& field) { append_rest_of_field(out, field, field.line.data()); }

/// Content-Length, the empty line and the body.
void append_body(std::string& out, std::string_view body);

}  // namespace holdfast::sip::output
