#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <boost/container/small_vector.hpp>

#include "common/sip/message.hpp"

namespace holdfast::sip {

/// Changes to make while forwarding a message. All else leaves as it came. An Edit copies the text that it is given,
/// and is itself cheap to copy, so that each branch can add to what all branches share.
///
/// Removals apply only to what the message came with, whatever the order of the calls. No Edit can change how the
/// message is framed: Content-Length is not open to change, and a line break in given text becomes a space.
class Edit {
public:
    void set_request_uri(std::string_view uri);
    /// With the usual reason phrase.
    void set_status(int status);

    /// Puts a field above every other of that name, also above those pushed earlier.
    void push(Header name, std::string_view value);
    /// Puts a field below every other of that name.
    void append(Header name, std::string_view value);
    /// Leaves this as the only field of that name, where the first one was. It undoes earlier additions.
    void set(Header name, std::string_view value);

    /// Removes `count` more values from the top, wherever the fields' ends fall.
    void pop(Header name, std::size_t count = 1);
    /// Removes every field of that name, and undoes an earlier set().
    void remove(Header name);
    /// Removes one of the message's own fields.
    void remove(const Field& field);
    /// Replaces `part`, a view of the message's own bytes inside one field's value. Parts may not overlap, nor lie in
    /// the top Via.
    void replace(std::string_view part, std::string_view text);

    /// The message with these changes, and with a Content-Length if it had none.
    std::string apply(const Message& message) const;

private:
    friend class EditWriter;

    /// A part of `text_`.
    struct Slice {
        std::uint32_t offset = 0;
        std::uint32_t size = 0;
    };
    enum class Place : std::uint8_t { above, instead, below };
    struct Addition {
        Header name;
        Place place;
        Slice line;
    };
    struct Replacement {
        std::string_view part;
        Slice text;
    };

    void add(Header name, Place place, std::string_view value);
    template <typename Predicate>
    void undo_additions(Header name, Predicate is_undone);
    std::size_t start_slice();
    Slice slice_from(std::size_t offset) const;

    std::string text_;
    std::optional<Slice> request_uri_;
    std::optional<int> status_;
    boost::container::small_vector<Addition, 8> additions_;  ///< in the order of the calls
    std::vector<Replacement> replacements_;  ///< in the order of the message; a removed field is one of its whole line
    HeaderSet added_;
    HeaderSet removed_;
    HeaderSet popped_;
    PerHeader<std::uint32_t> pops_;
};

}  // namespace holdfast::sip
