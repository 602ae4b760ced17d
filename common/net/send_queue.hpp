#pragma once

#include <string>
#include <string_view>

namespace holdfast::net {

/// Bytes on their way out, in one piece so that one system call takes them. Empty, it owns no memory,
/// unless it was told to keep some.
class SendQueue {
public:
    explicit SendQueue(std::size_t kept_capacity = 0) : kept_capacity_(kept_capacity) {}

    void append(std::string_view bytes) { bytes_.append(bytes); }

    void consume(std::size_t count) {
        head_ += count;
        if (head_ < bytes_.size() - head_) return;  // moving the rest would cost more than sending the head did
        if (bytes_.capacity() <= kept_capacity_) {
            bytes_.erase(0, head_);
        } else {
            std::string{view()}.swap(bytes_);
        }
        head_ = 0;
    }
    void clear() { consume(size()); }

    std::string_view view() const { return std::string_view{bytes_}.substr(head_); }
    std::size_t size() const { return bytes_.size() - head_; }
    bool empty() const { return size() == 0; }

private:
    std::string bytes_;
    std::size_t head_ = 0;
    std::size_t kept_capacity_;
};

}  // namespace holdfast::net
