#include "proto-tests/bench/load/registration.hpp"

#include <utility>

#include "common/base/text.hpp"

namespace holdfast::bench {
namespace {

constexpr std::string_view registrar_uri = "sip:example.com";

}  // namespace

Registration::Registration(Phone& phone, Identity identity, Aim aim)
    : Operation(phone, phone),
      identity_(std::move(identity)),
      aim_(aim),
      call_id_(concat("registration-", std::to_string(identity_.reg_id), "-of-", identity_.user, "@phone.invalid")) {}

void Registration::on_message(Phone& /*receiver*/, const Received& message) {
    std::string_view cseq = message.header("CSeq");
    const bool is_ours =
        message.header("Call-ID") == call_id_ && parse_number<std::uint64_t>(take_until(cseq, ' ')) == cseq_;
    if (!is_ours || message.status() == 100) return;
    if (message.status() != awaited_status_) {
        if (const auto seconds = parse_number<unsigned>(message.header("Retry-After")))
            retry_after_ = Seconds(*seconds);
        return fail_on(message);
    }
    if (awaited_status_ == 401) {
        awaited_status_ = 200;
        return send_register(compose_credentials(identity_, message, registrar_uri));
    }
    on_accepted(message);
}

void Registration::on_accepted(const Received& ok) {
    const bool is_listed = ok.any_header_contains("Contact", identity_.instance);
    if (aim_ == Aim::leave) {
        phone().connection().close();
        return is_listed ? fail("200 with the removed binding") : succeed();
    }
    if (!is_listed) return fail("200 without the binding");
    if (!ok.any_header_contains("Require", "outbound")) return fail("200 without outbound");
    succeed();
}

void Registration::send_register(std::string_view credentials) {
    cseq_ = next_serial();
    const std::string to = concat("<", identity_.aor, ">");
    const std::string headers =
        concat("Contact: <", identity_.contact_uri, ">;reg-id=", std::to_string(identity_.reg_id), ";+sip.instance=\"<",
               identity_.instance, ">\"\r\n",
               "Supported: path, outbound\r\nExpires: ", aim_ == Aim::bind ? "3600" : "0", "\r\n", credentials);
    send(phone(), compose_request(identity_, {.method = "REGISTER",
                                              .uri = registrar_uri,
                                              .to = to,
                                              .call_id = call_id_,
                                              .cseq = cseq_,
                                              .branch = cseq_,
                                              .headers = headers}));
}

}  // namespace holdfast::bench
