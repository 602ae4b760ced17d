#include "common/sip/method.hpp"

#include <array>

namespace holdfast::sip {
namespace {

constexpr auto method_names =
    std::to_array<std::string_view>({"other", "ACK", "BYE", "CANCEL", "INFO", "INVITE", "MESSAGE", "NOTIFY", "OPTIONS",
                                     "PRACK", "PUBLISH", "REFER", "REGISTER", "SUBSCRIBE", "UPDATE"});
static_assert(method_names.size() == static_cast<std::size_t>(Method::count));

}  // namespace

Method method_named(std::string_view name) {
    for (std::size_t i = 0; i < method_names.size(); ++i) {
        if (name.starts_with(method_names[i].front()) && name == method_names[i]) return static_cast<Method>(i);
    }
    return Method::other;
}

std::string_view to_string(Method method) { return method_names.at(static_cast<std::size_t>(method)); }

}  // namespace holdfast::sip
