#include "common/sip/contact.hpp"
#include "common/sip/framer.hpp"
#include "common/sip/message.hpp"
#include "proto-tests/bench/micro/samples.hpp"

namespace holdfast::micro {
namespace {

void frame(benchmark::State& state, const std::string& bytes) {
    sip::Framer framer;
    measure(state, [&] {
        std::string_view input = bytes;
        return framer.next(input, 65'536).bytes.size() == bytes.size();
    });
}
BENCHMARK_CAPTURE(frame, INVITE, invite_request);

void parse(benchmark::State& state, const std::string& bytes) {
    measure(state, [&] {
        const auto message = sip::Message::parse(bytes);
        return message && !message->defect();
    });
}
BENCHMARK_CAPTURE(parse, REGISTER, register_request);
BENCHMARK_CAPTURE(parse, INVITE, invite_request);
BENCHMARK_CAPTURE(parse, 200, ok_response);

void parse_contact(benchmark::State& state) {
    const sip::Message request = sip::Message::parse(register_request).value();
    const std::string_view value = request.field(sip::Header::contact).value();
    measure(state, [&] {
        const auto contact = sip::Contact::parse(value);
        return contact && contact->reg_id == 1;
    });
}
BENCHMARK(parse_contact);

}  // namespace
}  // namespace holdfast::micro
