#include "proto-tests/support/call.hpp"

namespace holdfast::test {

Message Call::hang_up(Phone& party) {
    const bool by_caller = &party == &caller;
    Phone& other = by_caller ? callee : caller;
    const Message bye = party.send_in(by_caller ? caller_dialog : callee_dialog, "BYE");
    other.reply(other.expect("BYE"), 200);
    return party.response_to(bye);
}

Call answer_call(Phone& caller, const Message& invite, Phone& callee) {
    Call call{.caller = caller, .callee = callee, .invite = callee.expect("INVITE")};
    callee.reply(call.invite, 180);
    call.callee_dialog = callee.accept(call.invite);
    call.caller_dialog = caller.establish(invite);
    callee.expect("ACK");
    return call;
}

Call place_call(Phone& caller, Phone& callee) { return answer_call(caller, caller.invite(callee.aor), callee); }

}  // namespace holdfast::test
