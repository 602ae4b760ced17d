#include "proto-tests/support/dialog.hpp"

namespace holdfast::test {

Dialog Dialog::as_caller(const Message& response) {
    const auto record_route = response.values("Record-Route");
    return {.call_id = response.header("Call-ID"),
            .local = response.header("From"),
            .remote = response.header("To"),
            .remote_target = uri_of(response.header("Contact")),
            .route_set = {record_route.rbegin(), record_route.rend()},
            .invite_cseq = response.cseq(),
            .local_cseq = response.cseq()};
}

Dialog Dialog::as_callee(const Message& request, const Message& response) {
    return {.call_id = request.header("Call-ID"),
            .local = response.header("To"),
            .remote = request.header("From"),
            .remote_target = uri_of(request.header("Contact")),
            .route_set = request.values("Record-Route")};
}

Dialog Dialog::as_subscriber(const Message& subscribe, const Message& notify) {
    Dialog dialog = as_callee(notify, notify);
    dialog.local_cseq = subscribe.cseq();
    return dialog;
}

}  // namespace holdfast::test
