#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::test {

/// A test's end of one flow: a real socket, or a simulated one whose waiting advances virtual time.
class Link {
public:
    virtual ~Link() = default;

    virtual Transport transport() const = 0;

    /// Bytes for a link that has closed are dropped.
    virtual void send(std::string_view bytes) = 0;

    /// Part of a stream, or one whole datagram or WebSocket message, as soon as there is one. Nothing once the time is
    /// up or the link has closed. A timeout of zero takes only what is already there.
    virtual std::optional<std::string> receive(Duration timeout) = 0;

    /// By either end. The peer's close counts only once all that it sent before has been received.
    virtual bool is_closed() const = 0;
    virtual void close() = 0;

    /// The clock by which `receive` waits.
    virtual Instant now() const = 0;

    /// Set by the phone that holds the link. A simulator calls it when bytes arrive, so that the phone answers probes
    /// even while the test waits for somebody else.
    std::function<void()> on_arrival;
};

}  // namespace holdfast::test
