#include "common/proxy/fork.hpp"

#include <algorithm>
#include <utility>

namespace holdfast::proxy {

Fork::Fork(std::span<const Target> targets, unsigned breadth) : targets_(targets), free_breadth_(breadth) {
    for (std::size_t i = 0; i < targets.size(); ++i) {
        const Target& target = targets[i];
        if (std::ranges::find(devices_, target.device, &Device::id) != devices_.end()) continue;
        const auto place = std::ranges::find_if(devices_, [&](const Device& other) { return other.q < target.q; });
        devices_.insert(place, {.id = target.device, .q = target.q, .next_target = i});
    }
}

std::optional<std::size_t> Fork::start_device() {
    const auto best = std::ranges::find_if(devices_, [](const Device& each) { return each.state != State::settled; });
    if (is_stopped_ || free_breadth_ == 0 || best == devices_.end()) return std::nullopt;

    const auto is_due = [&](const Device& each) { return each.state == State::unstarted && each.q == best->q; };
    const auto device = std::ranges::find_if(devices_, is_due);
    if (device == devices_.end()) return std::nullopt;

    device->state = State::started;
    device->breadth =
        std::max(1U, free_breadth_ / (1 + static_cast<unsigned>(std::ranges::count_if(devices_, is_due))));
    free_breadth_ -= device->breadth;
    return device - devices_.begin();
}

std::optional<std::size_t> Fork::take_target(std::size_t device) {
    if (!has_target(device)) return std::nullopt;
    Device& taker = devices_[device];
    const std::size_t target = taker.next_target;
    do {
        ++taker.next_target;
    } while (taker.next_target < targets_.size() && targets_[taker.next_target].device != taker.id);
    return target;
}

bool Fork::has_target(std::size_t device) const {
    return !is_stopped_ && devices_[device].next_target < targets_.size();
}

void Fork::settle(std::size_t device) {
    free_breadth_ += std::exchange(devices_[device].breadth, 0);
    devices_[device].state = State::settled;
}

bool Fork::is_waiting() const {
    return std::ranges::any_of(devices_, [](const Device& each) { return each.state == State::started; });
}

}  // namespace holdfast::proxy
