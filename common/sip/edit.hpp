#pragma once

#include <array>
#include <string>
#include <string_view>

#include "common/sip/message.hpp"

namespace holdfast::sip {

/// Changes to make while forwarding a message. All else leaves as it came. An Edit copies the text that it is given,
/// and is itself cheap to copy, so that each branch can add to what all branches share.
///
/// Removals apply only to what the message came with, whatever the order of the calls.
class Edit {
public:
    void set_request_uri(std::string_view uri);
    /// With the usual reason phrase.
    void set_status(int status);

    /// Puts a field above every other of that name, also above those pushed earlier.
    void push(Header name, std::string_view value);
    /// Puts a field below every other of that name.
    void append(Header name, std::string_view value);
    /// Leaves this as the only field of that name.
    void set(Header name, std::string_view value);

    /// Removes `count` more values from the top, wherever the fields' ends fall.
    void pop(Header name, std::size_t count = 1);
    /// Removes every field of that name.
    void remove(Header name);
    /// Removes one of the message's own fields.
    void remove(const Field& field);
    /// Replaces `part`, a view of the message's own bytes inside one field's value. Parts may not overlap, nor lie in
    /// the top Via.
    void replace(std::string_view part, std::string_view text);

    /// The message with these changes, and with a Content-Length if it had none.
    std::string apply(const Message& message) const;

private:
};

}  // namespace holdfast::sip
