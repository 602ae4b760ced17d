#pragma once

#include <memory>
#include <utility>

namespace holdfast {

/// For callbacks that cannot be taken back, such as a deferred task or the handler of a DNS answer. Those that were
/// tied to it do nothing once it is cut or destroyed.
class Lifeline {
public:
    Lifeline() = default;
    Lifeline(const Lifeline&) = delete;
    Lifeline& operator=(const Lifeline&) = delete;

    template <typename Callback>
    auto tie(Callback callback) const {
        return [line = std::weak_ptr{line_}, callback = std::move(callback)](const auto&... arguments) {
            if (!line.expired()) callback(arguments...);
        };
    }

    /// Those that are tied later are not affected.
    void cut() { line_ = std::make_shared<bool>(); }

private:
    std::shared_ptr<bool> line_ = std::make_shared<bool>();
};

}  // namespace holdfast
