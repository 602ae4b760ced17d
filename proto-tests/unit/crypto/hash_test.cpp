#include "common/crypto/hash.hpp"

#include <gtest/gtest.h>

#include "common/base/encoding.hpp"

namespace holdfast::crypto {
namespace {

TEST(Hash, GivesThePublishedDigests) {  // RFC 1321 §A.5, FIPS 180-4
    EXPECT_EQ(hex_digest(Algorithm::md5, {}), "d41d8cd98f00b204e9800998ecf8427e");
    EXPECT_EQ(hex_digest(Algorithm::md5, {"a", "", "bc"}), "900150983cd24fb0d6963f7d28e17f72");
    EXPECT_EQ(hex_digest(Algorithm::sha_256, {"abc"}),
              "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    EXPECT_EQ(hex_digest(Algorithm::sha_512_256, {"ab", "c"}),
              "53048e2681941ef99b2e29b76b4c7dabe4c2d0c634fc6d46e0e2f13107e7af23");
}

TEST(Hmac, GivesThePublishedMacOnEveryCall) {  // RFC 4231 §4.3
    Hmac hmac("Jefe");
    const std::string right = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843";
    EXPECT_EQ(to_hex(hmac.sign({"what do ya want for nothing?"}, 32)), right);
    EXPECT_EQ(to_hex(hmac.sign({"what do ya ", {}, "want for nothing?"}, 10)), right.substr(0, 20));
    EXPECT_EQ(to_hex(hmac.sign({"what do ya want for nothing?"}, 99)), right);
}

TEST(Hmac, TakesAnEmptyKey) {
    EXPECT_EQ(to_hex(Hmac({}).sign({}, 32)), "b613679a0814d9ec772f95d778c35fc5ff1697c493715653c6c712144292c5ad");
}

TEST(Hash, ComparesLengthAndContent) {
    EXPECT_TRUE(equal_in_constant_time("abc", "abc"));
    EXPECT_TRUE(equal_in_constant_time({}, ""));
    EXPECT_FALSE(equal_in_constant_time("abc", "abd"));
    EXPECT_FALSE(equal_in_constant_time("ab", "abc"));
}

}  // namespace
}  // namespace holdfast::crypto
