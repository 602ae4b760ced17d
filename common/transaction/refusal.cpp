#include "common/transaction/refusal.hpp"

#include <string>

namespace holdfast::transaction {

sip::Reply come_back_later(Random& random, std::string_view reason, int status) {
    sip::Reply reply{status, reason};
    reply.add(sip::Header::retry_after, std::to_string(whole_seconds(random.between(2s, 20s))));
    return reply;
}

void log_refusal(Log& log, Level level, const Address& sender, const sip::Message& message, const sip::Reply& reply) {
    log.write(level, message.is_answerable() ? "request refused" : "message dropped",
              Log::Fields{{"peer", sender.to_string()},
                          {"aor", message.from().uri.address_of_record()},
                          {"status", std::to_string(reply.status())},
                          {"reason", reply.reason()},
                          {"method", message.method_name()},
                          {"to", message.to().uri.address_of_record()}});
}

}  // namespace holdfast::transaction
