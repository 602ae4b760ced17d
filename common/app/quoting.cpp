#include "common/app/quoting.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "common/base/text.hpp"

namespace holdfast::app {

std::string in_quotes(std::string_view text) {
    // Not fmt's "{:?}", which in version 9 reads past the end of some bytes that are not UTF-8.
    return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

std::string without_password(std::string_view text) {
    constexpr std::string_view before_login = "://";
    constexpr std::string_view before_password = "password=";
    const std::size_t login = text.find(before_login);
    const std::size_t at = text.rfind('@');
    const std::size_t password = text.find(before_password);
    const bool has_login = login < at && at != std::string_view::npos;
    const bool has_password = password != std::string_view::npos;
    // A password may hold any character, so where one could run into the other, both go.
    if (has_login && password < at) return concat(text.substr(0, std::min(login, password)), "***");

    std::string shown{has_password ? concat(text.substr(0, password), before_password, "***") : text};
    if (has_login) shown.replace(login + before_login.size(), at - login - before_login.size(), "***");
    return shown;
}

}  // namespace holdfast::app
