#include "common/crypto/sealer.hpp"

#include <optional>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "common/base/encoding.hpp"
#include "proto-tests/unit/property.hpp"

namespace holdfast::crypto {
namespace {

KeyRing ring(char current, char previous = 0) {
    return {std::string(32, current), std::string(previous == 0 ? 0 : 32, previous)};
}

std::optional<SealError> error_of(const Result<std::string, SealError>& result) {
    return result ? std::nullopt : std::optional(result.error());
}

/// Tokens outlive an upgrade, and pass between nodes of different releases.
TEST(Sealer, KeepsItsFormat) {
    Sealer sealer(ring('a'), "test");
    EXPECT_EQ(to_hex(sealer.sign("payload", {"context"})), "4f6f817061796c6f61644d0c4bc03ac8138c6159");
    EXPECT_EQ(to_hex(sealer.seal("payload", {"context"})), "4f6f81bb6bba4ac0a7379b30505c1b535e5f40e4");
}

TEST(Sealer, BindsPurposeContextAndForm) {
    Sealer sealer(ring('a'), "test");
    const std::string value = sealer.sign("payload", {"ab", "c"});

    EXPECT_EQ(*Sealer(ring('a'), "test").verify(value, {"ab", "c"}), "payload");
    EXPECT_EQ(error_of(Sealer(ring('a'), "other").verify(value, {"ab", "c"})), SealError::forged);
    EXPECT_EQ(error_of(sealer.verify(value, {"a", "bc"})), SealError::forged);
    EXPECT_EQ(error_of(sealer.verify(value, {"ab", "c", ""})), SealError::forged);
    EXPECT_EQ(error_of(sealer.verify(value)), SealError::forged);
    EXPECT_EQ(error_of(sealer.verify(sealer.seal(""))), SealError::forged);
    EXPECT_EQ(error_of(sealer.open(sealer.sign(""))), SealError::forged);
    EXPECT_EQ(error_of(sealer.verify("short")), SealError::forged);
}

TEST(Sealer, AKeyOutlivesOneRotation) {
    const std::string value = Sealer(ring('a'), "test").seal("payload");
    Sealer rotated(ring('b', 'a'), "test");

    EXPECT_EQ(*rotated.open(value), "payload");
    EXPECT_EQ(*Sealer(ring('b'), "test").open(rotated.seal("new")), "new");
    EXPECT_EQ(error_of(Sealer(ring('c', 'b'), "test").open(value)), SealError::unknown_key);
}

TEST(Sealer, RefusesEveryAlteredValue) {
    Sealer sealer(ring('b', 'a'), "test");
    check_property(300, [&] {
        const auto payload = *rc::gen::arbitrary<std::string>();
        const auto context = *rc::gen::arbitrary<std::string>();
        const bool hidden = *rc::gen::arbitrary<bool>();
        const auto read = [&](std::string_view bytes) {
            return hidden ? sealer.open(bytes, {context}) : sealer.verify(bytes, {context});
        };
        const std::string value = hidden ? sealer.seal(payload, {context}) : sealer.sign(payload, {context});
        RC_ASSERT(*read(value) == payload);

        // Any run of bytes gives way to any other: this covers changes, insertions and cuts.
        const auto from = *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, value.size() + 1));
        std::string spliced = value;
        spliced.replace(from, *rc::gen::inRange<std::size_t>(0, 20), *rc::gen::arbitrary<std::string>());
        RC_ASSERT(spliced == value || !read(spliced));

        for (std::size_t i = 0; i < value.size(); ++i) {
            std::string flipped = value;
            flipped[i] = static_cast<char>(flipped[i] ^ 1 << (from + i) % 8);
            RC_ASSERT(error_of(read(flipped)) ==
                      (i < Sealer::key_id_size ? SealError::unknown_key : SealError::forged));
        }
    });
}

}  // namespace
}  // namespace holdfast::crypto
