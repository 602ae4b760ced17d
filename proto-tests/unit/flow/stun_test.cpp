#include "common/flow/stun.hpp"

#include <gmock/gmock.h>

#include "common/base/encoding.hpp"
#include "proto-tests/unit/flow/counting_random.hpp"

namespace holdfast::flow {
namespace {

/// In hex. The transaction id, the addresses and their masked forms are those of RFC 5769 §2.2 and §2.3.
std::string stun(const std::string& type_and_length, const std::string& attributes = {}) {
    return type_and_length + "2112a442b7e7a701bc34d686fa87dfae" + attributes;
}
constexpr const char* masked_ipv4 = "002000080001a147e112a643";

std::string stun_answer(const std::string& hex, std::string_view source = "192.0.2.1:32853") {
    return to_hex(answer_stun(from_hex(hex).value(), Address::parse(source).value()).value_or(""));
}

TEST(Stun, ABindingResponseCarriesTheXorMappedAddress) {  // RFC 5389 §15.2
    EXPECT_EQ(stun_answer(stun("00010000")), stun("0101000c", masked_ipv4));
    EXPECT_EQ(stun_answer(stun("00010000"), "[2001:db8:1234:5678:11:2233:4455:6677]:32853"),
              stun("01010018", "002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9"));
}

TEST(Stun, PassesOverOptionalAttributesAndCredentials) {  // SOFTWARE and USERNAME, both padded
    EXPECT_EQ(stun_answer(stun("00010010", "80220003616263000006000161000000")), stun("0101000c", masked_ipv4));
}

TEST(Stun, AnswersAFingerprintWithAFingerprint) {  // §15.5
    EXPECT_EQ(stun_answer(stun("00010008", "80280004fdf6ae02")), stun("01010014", masked_ipv4) + "802800047d281f59");
}

TEST(Stun, AnUnknownRequiredAttributeGets420) {  // §7.3.1; CHANGE-REQUEST would have us send elsewhere
    EXPECT_EQ(stun_answer(stun("00010008", "0003000400000006")),
              stun("01110024", "0009001500000414" + to_hex("Unknown Attribute") + "000000" + "000a000200030000"));
}

TEST(Stun, AnswersNothingButASoundBindingRequest) {  // §7.3
    for (const std::string& hex : {
             stun("00110000"),                                         // an indication
             stun("0101000c", masked_ipv4),                            // a response
             stun("00030000"),                                         // another method
             stun("00010004"),                                         // shorter than it says
             stun("00010000", "00000000"),                             // longer than it says
             stun("00010004", "80220008"),                             // an attribute past the end
             stun("00010005", "8022000161"),                           // no padding
             stun("00010008", "8028000400000000"),                     // a wrong fingerprint
             std::string{"0001000000000000b7e7a701bc34d686fa87dfae"},  // RFC 3489
             std::string{"00"},
         }) {
        EXPECT_EQ(stun_answer(hex), "") << hex;
    }
}

TEST(Stun, IsToldFromSipByItsFirstByte) {  // RFC 5626 §8
    EXPECT_TRUE(is_stun(*from_hex("0001")));
    EXPECT_TRUE(is_stun(*from_hex("0101")));
    for (const char* other : {"", "\r\n", "OPTIONS", "SIP/2.0"}) EXPECT_FALSE(is_stun(other));
}

TEST(Stun, AClientSeesItsMappingChangeAndIgnoresOthersResponses) {  // RFC 5626 §4.4.2
    CountingRandom random;
    const auto mapping = [&](std::string_view source) {
        const std::string request = write_stun_request(random);
        const std::string response = answer_stun(request, *Address::parse(source)).value();
        EXPECT_FALSE(read_stun_response(response, write_stun_request(random)));
        EXPECT_FALSE(read_stun_response(request, request));
        return read_stun_response(response, request).value().mapped_address;
    };
    EXPECT_EQ(mapping("[2001:db8::1]:4000"), mapping("[2001:db8::1]:4000"));
    EXPECT_NE(mapping("[2001:db8::1]:4000"), mapping("[2001:db8::1]:4001"));
    EXPECT_TRUE(read_stun_response(*from_hex(stun("01110000")), *from_hex(stun("00010000"))).value().is_error);
}

}  // namespace
}  // namespace holdfast::flow
