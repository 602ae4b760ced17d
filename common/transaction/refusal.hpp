#pragma once

#include <string_view>

#include "common/base/log.hpp"
#include "common/base/random.hpp"
#include "common/sip/writer.hpp"

namespace holdfast::transaction {

/// A refusal whose Retry-After is random, so that those who were refused together do not return together.
sip::Reply come_back_later(Random& random, std::string_view reason, int status = 503);

/// Logs that `message` got `reply`, or for an ACK or a response that it was dropped for that reason.
void log_refusal(Log& log, Level level, const Address& sender, const sip::Message& message, const sip::Reply& reply);

}  // namespace holdfast::transaction
