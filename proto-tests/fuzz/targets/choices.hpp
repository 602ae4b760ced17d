#pragma once

#include <iterator>
#include <random>
#include <string_view>
#include <vector>

#include "common/base/random.hpp"
#include "common/base/text.hpp"

namespace holdfast::fuzz {

/// Whatever a target has to decide, such as where reads fall. It is drawn from a hash of the input, so that the files
/// of the corpus hold nothing but what would be on the wire.
class Choices final : public Random {
public:
    explicit Choices(std::uint64_t seed) : engine_(seed) {}
    explicit Choices(std::string_view input) : Choices(stable_hash(input)) {}

    std::uint64_t next() override { return engine_(); }
    std::size_t below(std::size_t bound) { return next() % bound; }
    bool one_in(std::size_t count) { return below(count) == 0; }

    template <typename List>
    const auto& one_of(const List& list) {
        return list[below(std::size(list))];
    }

    /// The stream as reads of at most `longest` bytes. Each is an allocation of just its size, so that
    /// AddressSanitizer sees a look past its end.
    std::vector<std::vector<char>> reads_of(std::string_view stream, std::size_t longest) {
        std::vector<std::vector<char>> reads;
        while (!stream.empty()) {
            const std::string_view read = stream.substr(0, 1 + below(longest));
            reads.emplace_back(read.begin(), read.end());
            stream.remove_prefix(read.size());
        }
        return reads;
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace holdfast::fuzz
