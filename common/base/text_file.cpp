#include "common/base/text_file.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>

#include <boost/nowide/utf/utf.hpp>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

namespace utf = boost::nowide::utf;

/// UTF-16 or UTF-32.
struct WideForm {
    std::size_t width;
    bool big_endian;
    std::string_view mark;

    char32_t unit(std::string_view bytes, std::size_t index) const {
        char32_t value = 0;
        for (std::size_t i = 0; i < width; ++i) {
            value = value << 8U | static_cast<unsigned char>(bytes[index * width + (big_endian ? i : width - 1 - i)]);
        }
        return value;
    }

    /// Our files are mostly ASCII, which in any other form than its own gives almost no ASCII units.
    bool fits(std::string_view bytes) const {
        const std::size_t units = std::min<std::size_t>(bytes.size() / width, 1024);
        std::size_t ascii = 0;
        for (std::size_t i = 0; i < units; ++i) {
            const char32_t value = unit(bytes, i);
            if (value > 0 && value < 0x80) ++ascii;
        }
        return ascii * 4 > units;
    }
};

/// UTF-32 comes first, because its little-endian mark starts like that of UTF-16.
constexpr std::array<WideForm, 4> wide_forms{
    {{4, false, {"\xff\xfe\0\0", 4}}, {4, true, {"\0\0\xfe\xff", 4}}, {2, false, "\xff\xfe"}, {2, true, "\xfe\xff"}}};
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

std::optional<WideForm> wide_form_of(std::string_view bytes) {
    for (const WideForm& form : wide_forms) {
        if (bytes.starts_with(form.mark)) return form;
    }
    for (const WideForm& form : wide_forms) {
        if (form.fits(bytes)) return form;
    }
    return std::nullopt;
}

void append_utf8(std::string& text, utf::code_point point) {
    utf::utf_traits<char>::encode(point, std::back_inserter(text));
}

/// Appends to `text` as far as the bytes are well-formed, and says whether they all were.
template <typename Unit>
bool append_from_wide(std::string& text, std::string_view bytes, const WideForm& form) {
    std::basic_string<Unit> units(bytes.size() / form.width, 0);
    for (std::size_t i = 0; i < units.size(); ++i) units[i] = static_cast<Unit>(form.unit(bytes, i));
    for (auto next = units.begin(); next != units.end();) {
        const utf::code_point point = utf::utf_traits<Unit>::decode(next, units.end());
        if (point == utf::illegal || point == utf::incomplete) return false;
        append_utf8(text, point);
    }
    return bytes.size() % form.width == 0;
}

bool is_utf8(std::string_view text) {
    for (const auto* next = text.begin(); next != text.end();) {
        const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
        if (point == utf::illegal || point == utf::incomplete) return false;
    }
    return true;
}

/// Windows-1252 is Latin-1 but for 0x80 to 0x9f. Its five gaps map to themselves, as they do on Windows.
void append_from_windows_1252(std::string& text, std::string_view bytes) {
    constexpr std::u16string_view from_0x80 = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
    for (const char each : bytes) {
        const auto byte = static_cast<unsigned char>(each);
        append_utf8(text, byte >= 0x80 && byte < 0xa0 ? from_0x80[byte - 0x80U] : byte);
    }
}

/// Removes and returns a line end. CR CR LF is one: it is what CRLF becomes when Windows writes it in text mode.
std::string_view take_line_end(std::string_view& text) {
    const std::size_t size = text.starts_with("\r\r\n") ? 3 : text.starts_with("\r\n") ? 2 : 1;
    const std::string_view end = text.substr(0, size);
    text.remove_prefix(end.size());
    return end;
}

/// Each line is judged by itself, so that one added in a legacy editor does not garble the others.
Result<DecodedText> decode_lines(std::string_view rest, std::string_view file_name, bool is_marked) {
    DecodedText decoded{.was_plain_utf8 = !is_marked};
    decoded.text.reserve(rest.size());
    if (rest.ends_with('\x1a')) rest.remove_suffix(1);  // the end-of-file mark of DOS

    for (std::size_t number = 1; !rest.empty(); ++number) {
        while (rest.starts_with(utf8_mark)) rest.remove_prefix(utf8_mark.size());  // also where files were joined
        const std::string_view line(rest.begin(),
                                    std::ranges::find_if(rest, [](char c) { return c == '\n' || c == '\r'; }));
        rest.remove_prefix(line.size());

        const auto fault = [&](std::string_view cause) {
            return Error{concat(file_name, ":", std::to_string(number), ": ", cause, "; save it as UTF-8 text")};
        };
        if (line.find('\0') != std::string_view::npos) return fault("a NUL byte shows that this is not a text file");
        if (is_utf8(line)) {
            decoded.text += line;
        } else if (is_marked) {
            return fault("the file is marked as UTF-8, but this line is in another encoding");
        } else {
            append_from_windows_1252(decoded.text, line);
            decoded.guessed_lines.push_back(number);
            decoded.was_plain_utf8 = false;
        }

        const std::string_view end = take_line_end(rest);
        if (!end.empty()) decoded.text += '\n';
        if (end.size() > 1) decoded.had_crlf = true;
    }
    return decoded;
}

Result<DecodedText> decode_wide(std::string_view bytes, std::string_view file_name, const WideForm& form) {
    std::string text;
    const bool well_formed =
        form.width == 2 ? append_from_wide<char16_t>(text, bytes, form) : append_from_wide<char32_t>(text, bytes, form);
    auto decoded = decode_lines(text, file_name, true);
    if (well_formed || !decoded) return decoded;
    return Error{concat(file_name, ":", std::to_string(std::ranges::count(decoded->text, '\n') + 1), ": the file is ",
                        form.width == 2 ? "UTF-16" : "UTF-32",
                        ", but is cut short or in another encoding from here; save it as UTF-8 text")};
}

}  // namespace

Result<DecodedText> decode_text(std::string_view bytes, std::string_view file_name) {
    if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
        return Error{
            concat(file_name, ": this is a workbook, document or archive; save it as plain text (a table as CSV)")};
    }
    if (const auto form = wide_form_of(bytes)) return decode_wide(bytes, file_name, *form);
    return decode_lines(bytes, file_name, bytes.starts_with(utf8_mark));
}

}  // namespace holdfast
