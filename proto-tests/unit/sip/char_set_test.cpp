#include <algorithm>
#include <vector>

#include <gtest/gtest.h>

#include "common/sip/grammar.hpp"

namespace holdfast::sip::grammar {

TEST(CharSet, ASpanEndsAtTheFirstByteOutsideTheSetWhereverThatIs) {
    // The last two have as many gaps as can be tested in blocks, and one more.
    const std::array sets{
        any_byte, within_line, printable, token, visible.without("<>\"@:\xff"), visible.without("<>\"@:?;")};
    for (const CharSet& set : sets) {
        for (const std::size_t size : {1U, 15U, 16U, 17U, 35U}) {
            for (std::size_t at = 0; at < size; ++at) {
                for (int byte = 0; byte < 256; ++byte) {
                    std::vector<char> text(size, 'a');  // with no terminator, so that ASan sees a read past the end
                    text[at] = static_cast<char>(byte);
                    ASSERT_EQ(set.span({text.data(), size}), set.contains(text[at]) ? size : at)
                        << byte << " at " << at;
                }
            }
        }
    }
}

TEST(CharSet, ASpanGoesOnPastAControlCharacterThatIsInTheSet) {
    EXPECT_EQ(within_line.span("Subject:\tlonger than two blocks of bytes\r\nVia: and some more after it"), 40U);
    EXPECT_EQ(CharSet{}.span("longer than one block of bytes"), 0U);
}

}  // namespace holdfast::sip::grammar
