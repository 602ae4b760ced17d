#pragma once

#include <cstdint>
#include <vector>

#include "common/base/time.hpp"
#include "common/sip/message.hpp"

namespace holdfast::flow {

/// The dialogs on one flow, known from the responses that pass over it in either direction.
class Dialogs {
public:
    void follow(const sip::Message& response, Instant now);
    void forget_expired(Instant now);
    /// Forgets the oldest if there is one too many, and says whether it did.
    bool forget_excess();

    bool empty() const { return dialogs_.empty(); }
    bool contains(const sip::Message& request) const;
    bool has_call() const;

private:
    enum class Usage : std::uint8_t { early_call, call, subscription };
    struct Dialog {
        std::uint64_t call;  ///< a hash of the Call-ID
        std::uint64_t id;    ///< and of that with both tags
        Instant expires_at;
        Usage usage;
    };

    void keep(Dialog dialog);

    std::vector<Dialog> dialogs_;
};

/// Whether this response can begin a dialog.
bool may_form_dialog(const sip::Message& response);

}  // namespace holdfast::flow
