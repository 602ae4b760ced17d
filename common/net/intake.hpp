#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string_view>
#include <vector>

#include "common/net/ring.hpp"

namespace holdfast::net {

/// The reads that a worker is to make from its connections. They are made together and handled afterwards, because each
/// system call pushes some of our code and data out of the CPU's caches.
class Intake {
public:
    static constexpr std::size_t max_read = std::size_t{256} * 1024;

    /// It has to live until the intake is emptied, but may close its socket.
    class Reader {
    public:
        virtual ~Reader() = default;
        /// `error` is that of the read, or 0. Without one, no bytes mean that the input has ended.
        virtual void on_read(std::string_view bytes, int error) = 0;
    };

    explicit Intake(Ring& ring) : ring_(ring) {}

    /// It is emptied once the reads could bring more than this, which is how late a sender may be held back.
    void limit_to(std::size_t bytes) { enough_ = std::min(bytes, most); }

    /// Asks for one read of up to `size` bytes. This may empty the intake.
    void add(Reader& reader, const Descriptor& socket, std::size_t size);
    /// Makes the reads, and tells each reader in turn.
    void empty();

private:
    static constexpr std::size_t most = std::size_t{512} * 1024;
    using Buffer = std::array<char, most + max_read>;

    Ring& ring_;
    std::unique_ptr<Buffer> buffer_ = std::make_unique_for_overwrite<Buffer>();
    std::size_t enough_ = most;
    std::size_t used_ = 0;
    std::vector<Reader*> readers_;
    std::vector<Transfer> reads_;  ///< one for each reader
};

}  // namespace holdfast::net
