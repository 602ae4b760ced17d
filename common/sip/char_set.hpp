#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace holdfast::sip::grammar {

/// A set of bytes, for constants. Most bytes of each message pass through span(), which is always inlined so that the
/// compiler can fit it to the set.
class CharSet {
public:
    static constexpr CharSet range(unsigned first, unsigned last) {
        CharSet set;
        for (unsigned byte = first; byte <= last; ++byte) set.members_[byte] = true;
        return set.with({});
    }
    constexpr CharSet with(std::string_view chars) const { return changed(chars, true); }
    constexpr CharSet without(std::string_view chars) const { return changed(chars, false); }

    constexpr bool contains(char c) const { return members_[static_cast<unsigned char>(c)]; }

    /// How many bytes at the start of `text` are in the set.
    [[gnu::always_inline]] std::size_t span(std::string_view text) const {
        std::size_t size = span_of_blocks(text);
        while (size < text.size() && contains(text[size])) ++size;
        return size;
    }
    [[gnu::always_inline]] bool covers(std::string_view text) const { return span(text) == text.size(); }

    /// Removes and returns those bytes.
    [[gnu::always_inline]] std::string_view take(std::string_view& text) const {
        const std::string_view taken{text.data(), span(text)};
        text.remove_prefix(taken.size());
        return taken;
    }

private:
    /// A set with few gaps is tested 16 bytes at a time. This may stop short of the span's end, but never beyond it.
    [[gnu::always_inline]] std::size_t span_of_blocks([[maybe_unused]] std::string_view text) const {
        std::size_t size = 0;
#ifdef __SSE2__
        using Block [[gnu::vector_size(16)]] = unsigned char;
        for (; gap_count_ <= gaps_.size() && size + sizeof(Block) <= text.size(); size += sizeof(Block)) {
            Block block;
            std::memcpy(&block, text.data() + size, sizeof block);
            auto stops = block < floor_;
            for (std::size_t i = 0; i < gap_count_; ++i) stops |= block == gaps_[i];
            const auto bits = static_cast<unsigned>(_mm_movemask_epi8(reinterpret_cast<__m128i>(stops)));
            if (bits != 0) return size + static_cast<unsigned>(std::countr_zero(bits));
        }
#endif
        return size;
    }

    constexpr CharSet changed(std::string_view chars, bool is_member) const {
        CharSet set;
        set.members_ = members_;
        for (const char c : chars) set.members_[static_cast<unsigned char>(c)] = is_member;
        set.gap_count_ = 0;
        for (unsigned byte = 0; byte < members_.size(); ++byte) {
            if (set.members_[byte]) continue;
            if (byte <= ' ') {
                set.floor_ = static_cast<unsigned char>(byte + 1);
            } else if (++set.gap_count_ <= gaps_.size()) {
                set.gaps_[set.gap_count_ - 1] = static_cast<unsigned char>(byte);
            }
        }
        return set;
    }

    std::array<bool, 256> members_{};
    // Every byte from the floor up is a member, but for the gaps.
    unsigned char floor_ = 0;
    std::array<unsigned char, 7> gaps_{};
    std::size_t gap_count_ = SIZE_MAX;
};

}  // namespace holdfast::sip::grammar
