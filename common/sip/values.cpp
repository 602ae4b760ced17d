#include "common/sip/values.hpp"

#include <algorithm>
#include <chrono>

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {
namespace {

/// Wider than tokens, because phones leave names in UTF-8 unquoted; but nothing that could be taken for a URI.
constexpr grammar::CharSet display_name_chars = grammar::printable.with("\r\n").without("<>\":;,");
/// RFC 3261 §20.10: a URI with a comma, semicolon or question mark needs angle brackets.
constexpr grammar::CharSet addr_spec_chars = grammar::visible.without(",;?");

/// All but what ends a value, or opens a part of it in which a comma does not.
constexpr grammar::CharSet plain_value_chars = grammar::any_byte.without(",\"<");

/// The offset of the first comma outside quotes and angle brackets. What never closes takes all the rest.
std::size_t end_of_value(std::string_view list) {
    std::size_t at = plain_value_chars.span(list);
    while (at < list.size() && list[at] != ',') {
        at = list[at] == '"' ? grammar::end_of_quoted(list, at) : list.find('>', at);
        if (at != grammar::npos) at += plain_value_chars.span(list.substr(at));
    }
    return at;
}

/// Whether every parser will divide `text` into the same parameters, and find no further value in it. Some phones leave
/// the brackets of `+sip.instance` unquoted; after a bare URI, the next hop could take those for the address.
bool are_clear_params(std::string_view text, bool allows_brackets) {
    static constexpr grammar::CharSet in_brackets = plain_value_chars.without(";>");
    if (!text.empty() && text.front() != ';') return false;
    for (plain_value_chars.take(text); !text.empty(); plain_value_chars.take(text)) {
        if (text.front() == '"') {
            const std::size_t end = grammar::end_of_quoted(text, 0);
            if (end == grammar::npos) return false;
            text.remove_prefix(end);
        } else {
            if (!allows_brackets || !grammar::take_separator(text, '<')) return false;
            in_brackets.take(text);
            if (!text.starts_with('>')) return false;
        }
    }
    return true;
}

/// Removes the display name and the opening bracket, if this is a name-addr.
bool take_display_name(std::string_view& rest) {
    const std::size_t size = rest.starts_with('"') ? grammar::end_of_quoted(rest, 0) : display_name_chars.span(rest);
    if (size == grammar::npos) return false;
    const std::string_view after = trim_front(rest.substr(size));
    if (!after.starts_with('<')) return false;
    rest = after.substr(1);
    return true;
}

void write_digits(std::string& text, std::size_t last, std::int64_t number) {
    for (; number > 0 && is_digit(text[last]); number /= 10) text[last--] = static_cast<char>('0' + number % 10);
}

}  // namespace

bool NameAddr::parse_into(NameAddr& address, std::string_view text) {
    std::string_view rest = address.text = trim(text);
    const bool has_brackets = take_display_name(rest);
    const std::size_t uri_size = has_brackets ? rest.find('>') : addr_spec_chars.span(rest);
    if (uri_size == grammar::npos || !Uri::parse_into(address.uri, rest.substr(0, uri_size))) return false;

    rest = trim_front(rest.substr(uri_size + (has_brackets ? 1 : 0)));
    address.params = Params{rest};
    return are_clear_params(rest, has_brackets);
}

std::optional<NameAddr> NameAddr::parse(std::string_view text) {
    std::optional<NameAddr> address{std::in_place};
    if (!parse_into(*address, text)) address.reset();
    return address;
}

std::string_view take_value(std::string_view& list) {
    const bool is_single = list.find(',') == grammar::npos;
    const std::string_view value = is_single ? list : list.substr(0, end_of_value(list));
    list.remove_prefix(std::min(value.size() + 1, list.size()));
    return trim(value);
}

std::optional<Uri> top_uri(std::string_view list) {
    const auto top = NameAddr::parse(take_value(list));
    return top ? std::optional{top->uri} : std::nullopt;
}

std::optional<std::uint16_t> parse_qvalue(std::string_view text) {
    const std::string_view whole = take_until(text, '.');
    if ((whole != "0" && whole != "1") || text.size() > 3 || !grammar::digits.covers(text)) return std::nullopt;
    int thousandths = whole.front() - '0';
    for (std::size_t place = 0; place < 3; ++place) {
        thousandths = thousandths * 10 + (place < text.size() ? text[place] - '0' : 0);
    }
    if (thousandths > 1000) return std::nullopt;
    return static_cast<std::uint16_t>(thousandths);
}

std::optional<Seconds> parse_delta_seconds(std::string_view text) {
    const auto number = grammar::parse_saturating(text);
    if (!number) return std::nullopt;
    return Seconds{std::min<std::uint64_t>(*number, UINT32_MAX)};
}

/// Not strftime, which follows the locale and takes a lock.
std::string format_date(WallTime time) {
    constexpr std::string_view weekdays = "SunMonTueWedThuFriSat";
    constexpr std::string_view months = "JanFebMarAprMayJunJulAugSepOctNovDec";
    const auto day = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date{day};
    const std::chrono::hh_mm_ss clock{std::chrono::floor<Seconds>(time - day)};
    const std::size_t weekday = std::chrono::weekday{day}.c_encoding();
    const std::size_t month = static_cast<unsigned>(date.month()) - 1;

    std::string text =
        concat(weekdays.substr(3 * weekday, 3), ", 00 ", months.substr(3 * month, 3), " 0000 00:00:00 GMT");
    write_digits(text, 6, static_cast<unsigned>(date.day()));
    write_digits(text, 15, static_cast<int>(date.year()));
    write_digits(text, 18, clock.hours().count());
    write_digits(text, 21, clock.minutes().count());
    write_digits(text, 24, clock.seconds().count());
    return text;
}

}  // namespace holdfast::sip
