#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <boost/container/small_vector.hpp>

#include "common/proxy/target.hpp"

namespace holdfast::proxy {

/// Decides which target is tried when: devices of one q value together, as far as Max-Breadth allows (RFC 3261 §16.6,
/// RFC 5393 §5.3.3), and the targets of one device one at a time (RFC 5626 §7). Devices are numbered from 0.
class Fork {
public:
    Fork(std::span<const Target> targets, unsigned breadth);

    std::size_t device_count() const { return devices_.size(); }

    /// A device that may start now, if there is one.
    std::optional<std::size_t> start_device();
    /// The device's next target, as an index into the targets.
    std::optional<std::size_t> take_target(std::size_t device);
    bool has_target(std::size_t device) const;
    void drop_targets(std::size_t device) { devices_[device].next_target = targets_.size(); }
    unsigned breadth_of(std::size_t device) const { return devices_[device].breadth; }

    /// The device has answered, or cannot be reached.
    void settle(std::size_t device);
    bool is_settled(std::size_t device) const { return devices_[device].state == State::settled; }

    /// After a 2xx, a 6xx or a CANCEL nothing new is started.
    void stop() { is_stopped_ = true; }
    bool is_stopped() const { return is_stopped_; }
    /// Whether a device has started and not settled.
    bool is_waiting() const;

private:
    enum class State : std::uint8_t { unstarted, started, settled };
    struct Device {
        std::uint64_t id;
        std::uint16_t q;
        std::size_t next_target;
        unsigned breadth = 0;
        State state = State::unstarted;
    };

    std::span<const Target> targets_;
    boost::container::small_vector<Device, 2> devices_;  ///< by falling q
    unsigned free_breadth_;
    bool is_stopped_ = false;
};

}  // namespace holdfast::proxy
