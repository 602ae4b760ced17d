#include "common/net/intake.hpp"

#include <algorithm>

namespace holdfast::net {

void Intake::add(Reader& reader, const Descriptor& socket, std::size_t size) {
    readers_.push_back(&reader);
    reads_.push_back({&socket, {buffer_->data() + used_, std::min(size, max_read)}});
    used_ += reads_.back().bytes.size();
    if (used_ > enough_) empty();
}

void Intake::empty() {
    ring_.make(Ring::Direction::read, reads_);
    for (std::size_t i = 0; i < reads_.size(); ++i) {
        readers_[i]->on_read(reads_[i].bytes.substr(0, reads_[i].count), reads_[i].error);
    }
    readers_.clear();
    reads_.clear();
    used_ = 0;
}

}  // namespace holdfast::net
