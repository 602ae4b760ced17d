#pragma once

#include <cstdint>
#include <string>

#include <gmock/gmock.h>

#include "proto-tests/support/message.hpp"

namespace holdfast::test {

using testing::_;
using testing::AllOf;
using testing::AnyOf;
using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using testing::StartsWith;
using testing::UnorderedElementsAre;

using MessageMatcher = testing::Matcher<const Message&>;
using TextMatcher = testing::Matcher<const std::string&>;

MessageMatcher IsRequest(const TextMatcher& method = _, const TextMatcher& uri = _);
MessageMatcher IsResponse(const testing::Matcher<int>& status = _);
/// A header of that name matches: one of its lines, or one of the values between their commas.
MessageMatcher HasHeader(const std::string& name, const TextMatcher& value = _);

/// For a URI or a header value.
TextMatcher HasParam(const std::string& name, const TextMatcher& value = _);
/// For a Contact value.
TextMatcher HasRegId(std::uint32_t reg_id);

}  // namespace holdfast::test
