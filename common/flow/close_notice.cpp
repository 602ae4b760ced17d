#include "common/flow/close_notice.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"

namespace holdfast::flow {

std::string write_notice_line(const ClosedFlow& closed) {
    return concat(closed.token, " ", closed.reason, " ", percent_encode(closed.aor, "@.-_+"), "\r\n");
}

std::vector<ClosedFlow> read_notice(std::string_view body) {
    std::vector<ClosedFlow> closed;
    while (!body.empty()) {
        std::string_view line = trim(take_until(body, '\n'));
        const std::string_view token = take_until(line, ' ');
        const std::string_view reason = take_until(line, ' ');
        const std::string_view aor = take_until(line, ' ');
        if (!aor.empty()) closed.push_back({std::string{token}, std::string{reason}, percent_decode(aor)});
    }
    return closed;
}

}  // namespace holdfast::flow
