#include "proto-tests/unit/property.hpp"

#include <initializer_list>
#include <string>
#include <vector>

#include "common/sip/contact.hpp"
#include "common/sip/edit.hpp"
#include "common/sip/writer.hpp"
#include "proto-tests/unit/sip/examples.hpp"

namespace holdfast::sip::examples {
namespace {

using Strings = std::vector<std::string>;

std::size_t any_below(std::size_t bound) { return *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, bound)); }

std::string one_of(std::initializer_list<std::string_view> choices) {
    return std::string{choices.begin()[any_below(choices.size())]};
}

std::string any_lws() { return one_of({"", " ", "\t ", "\r\n ", " \r\n\t"}); }

/// Made of the pieces that mean most to a parser.
std::string any_junk(std::size_t most_pieces) {
    std::string junk;
    for (auto count = any_below(most_pieces + 1); count > 0; --count) {
        junk += one_of({"\r\n", "\r", "\n", " ", {"\0", 1}, ":", ";", ",",    "\"",       "\\",     "<",   ">",
                        "%",    "@",  "=",  "?", "[",       "1", "x", "\xff", "l: 2\r\n", ";rport", ";tag"});
    }
    return junk;
}

std::string any_field(std::initializer_list<std::string_view> names, std::string_view value) {
    std::string field = one_of(names);
    field += one_of({":", " :", "\t:"});
    field += any_lws().append(value);
    return field + any_lws() + "\r\n";
}

std::string any_list(std::initializer_list<std::string_view> values) {
    std::string list = one_of(values);
    for (auto count = any_below(3); count > 0; --count) {
        list += any_lws() + ",";
        list += any_lws();
        list += one_of(values);
    }
    return list;
}

/// A sound message with a Content-Length, in any order and spelling.
std::string any_message() {
    const std::string body = any_junk(5);
    Strings fields{
        any_field({"From", "f"}, one_of({"sip:a@b;tag=1", R"("A, \"<a>" <sip:a@b> ; tag = 1)"})),
        any_field({"To", "T"}, one_of({"<sip:c@[::1]>", "tel:1", "C <sips:c>;tag=2"})),
        any_field({"call-id", "i"}, "c@d"),
        any_field({"CSeq"}, "1 INVITE"),
        any_field({"Content-Length", "content-LENGTH", "l"}, std::to_string(body.size())),
    };
    const auto insert = [&](const std::string& field) {
        fields.insert(fields.begin() + static_cast<std::ptrdiff_t>(any_below(fields.size() + 1)), field);
    };
    for (auto count = 1 + any_below(2); count > 0; --count) {
        insert(any_field({"Via", "v"}, any_list({"SIP/2.0/UDP a;rport", "SIP / 2.0 / TCP [::1]:5;x=\",\";branch=b"})));
    }
    for (auto count = any_below(5); count > 0; --count) {
        insert(any_field({"Route", "route", "Contact", "X-Other"},
                         any_list({"<sip:a;lr>", "<sip:a,b@c>", "\"x,\r\n l: 9\" <sip:d>;expires=1", ""})));
    }
    std::string message = one_of({request_line, "SIP/2.0 200 OK\r\n"});
    for (const std::string& field : fields) message += field;
    return message + "\r\n" + body;
}

std::string damaged(std::string bytes) {
    for (auto count = any_below(4); count > 0; --count) {
        const std::size_t at = any_below(bytes.size() + 1);
        const std::size_t size = any_below(3);
        bytes.replace(at, size, any_junk(2));
    }
    return bytes;
}

Strings values_of(const Message& message, Header name) {
    const Values values = message.values(name);
    return {values.begin(), values.end()};
}

std::string all_but(const Message& message, Header name) {
    std::string text{message.start_line()};
    for (const Field& field : message.fields()) text += field.name == name ? "" : field.line;
    return text.append(message.body());
}

/// So that what follows it on a shared link is read as it was sent, even by a parser that ends lines at CR or LF.
bool is_safely_framed(const std::string& bytes) {
    Framer framer;
    if (feed(framer, bytes + invite()) != Frames{{Frame::Kind::message, bytes}, {Frame::Kind::message, invite()}}) {
        return false;
    }
    for (std::size_t at = 0, end = bytes.find("\r\n\r\n"); at < end; ++at) {
        if ((bytes[at] == '\r') != (bytes[at + 1] == '\n')) return false;
    }
    return true;
}

TEST(FramingProperty, SoundStreamsComeApartAsTheyWerePutTogether) {
    check_property(40, [] {
        std::string stream;
        Frames expected;
        for (auto count = 1 + any_below(3); count > 0; --count) {
            if (any_below(2) == 1) {
                stream += "\r\n\r\n";
                expected.emplace_back(Frame::Kind::ping, "");
            }
            stream += one_of({"", "\r\n", {"\0", 1}});
            stream += expected.emplace_back(Frame::Kind::message, any_message()).second;
        }
        for (std::size_t split = 0; split <= stream.size(); ++split) {
            RC_ASSERT(frames_of(stream, 65536, split, stream.size()) == expected);
        }
    });
}

TEST(FramingProperty, NoSplitChangesWhatBecomesOfADamagedStream) {
    check_property(100, [] {
        std::string stream = damaged(any_message());
        stream += any_junk(4);
        stream += damaged(any_message());
        const std::size_t limit = 1 + any_below(800);
        const std::size_t step = 1 + any_below(400);
        const Frames expected = frames_of(stream, limit, stream.size(), 1);
        RC_ASSERT(frames_of(stream, limit, 1, 1) == expected);
        for (std::size_t split = 0; split <= stream.size(); ++split) {
            RC_ASSERT(frames_of(stream, limit, split, step) == expected);
        }
    });
}

TEST(FramingProperty, TheParserAgreesWithTheFramerOrFindsADefect) {
    check_property(1000, [] {
        const std::string stream = damaged(any_message()) + invite();
        const auto datagram = Message::parse(stream);
        Framer framer;
        Frames frames = feed(framer, stream);
        std::erase(frames, Frames::value_type{Frame::Kind::ping, ""});
        if (datagram && !datagram->defect() && datagram->has(Header::content_length)) {
            RC_ASSERT(frames.at(0) == Frames::value_type(Frame::Kind::message, datagram->bytes()));
        }
        for (const auto& [kind, bytes] : frames) {
            const auto message = Message::parse(bytes);
            if (message && !message->defect()) RC_ASSERT(kind == Frame::Kind::message && message->bytes() == bytes);
        }
    });
}

TEST(WritingProperty, AnUneditedMessageLeavesAsItCame) {
    check_property(200, [] {
        const std::string bytes = any_message();
        const Message message = parsed(bytes);
        RC_ASSERT(!message.defect());
        RC_ASSERT(Edit{}.apply(message) == bytes);
    });
}

TEST(WritingProperty, EditsActOnTheListOfValuesAndLeaveOtherBytesAlone) {
    check_property(500, [] {
        const Message message = parsed(any_message());
        const Header name = header_named(one_of({"Route", "Via", "Path"}));
        Strings above;
        Strings own = values_of(message, name);
        Strings below;
        Edit edit;
        for (auto count = any_below(6); count > 0; --count) {
            const std::string value = std::to_string(count);
            const std::string change = one_of({"pop", "pop", "push", "append", "remove"});
            if (change == "push") {
                edit.push(name, value);
                above.insert(above.begin(), value);
            } else if (change == "append") {
                edit.append(name, value);
                below.push_back(value);
            } else if (change == "pop") {
                edit.pop(name);
                if (!own.empty()) own.erase(own.begin());
            } else {
                edit.remove(name);
                own.clear();
            }
        }
        own.insert(own.begin(), above.begin(), above.end());
        own.insert(own.end(), below.begin(), below.end());

        const Message edited = parsed(edit.apply(message));
        RC_ASSERT(values_of(edited, name) == own);
        RC_ASSERT(all_but(edited, name) == all_but(message, name));
    });
}

TEST(WritingProperty, WhateverWeWriteIsExactlyOneMessage) {
    check_property(1000, [] {
        auto message = Message::parse(damaged(any_message()));
        if (!message) return;
        message->note_source(Address::parse("[2001:db8::1]:7").value());
        const std::string junk = any_junk(4);
        Edit edit;
        edit.set_request_uri(junk);
        edit.push(Header::route, junk);
        edit.pop(Header::via, any_below(2));
        for (const std::string_view contact : message->values(Header::contact)) edit.replace(contact, junk);

        RC_ASSERT(is_safely_framed(edit.apply(*message)));
        RC_ASSERT(is_safely_framed(Reply(400, junk).add(Header::warning, junk).to(*message, junk)));
        RC_ASSERT(is_safely_framed(write_cancel(*message)));
        RC_ASSERT(is_safely_framed(RequestWriter(Method::notify, junk).add(Header::event, junk).finish(junk)));
    });
}

TEST(WritingProperty, WhatWeMakeOfASoundMessageIsSound) {
    check_property(1000, [] {
        auto message = Message::parse(damaged(any_message()));
        if (!message || message->defect()) return;
        message->note_source(Address::parse("192.0.2.9:7").value());
        for (const std::string& bytes : {Edit{}.apply(*message), Reply{200}.to(*message, "t")}) {
            const Message written = parsed(bytes);
            RC_ASSERT(!written.defect());
            RC_ASSERT(written.via().branch == message->via().branch);
            RC_ASSERT(written.via().params.find("received").value_or("") == std::string_view{"192.0.2.9"});
        }
        RC_ASSERT(!parsed(Reply{200}.to(*message, "t")).to_tag().empty());
    });
}

TEST(WritingProperty, AStoredContactReadsAsItDidBefore) {
    check_property(2000, [] {
        const std::string text = damaged(
            one_of({R"("a, b" <sip:c@d;ob?e=f>;expires=1;+sip.instance="<g>";reg-id=2)", "sip:c@d;x;expires=1;q=0.5"}));
        const auto contact = Contact::parse(text);
        if (!contact) return;
        const std::string stored = contact->without_registrar_params();
        const auto again = Contact::parse(stored);
        RC_ASSERT(static_cast<bool>(again));
        RC_ASSERT(again->address.uri.text == contact->address.uri.text);
        RC_ASSERT(again->reg_id == contact->reg_id && again->q == contact->q && !again->expires);
    });
}

}  // namespace
}  // namespace holdfast::sip::examples
