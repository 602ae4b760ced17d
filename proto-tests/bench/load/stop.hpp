#pragma once

namespace holdfast::bench {

/// From now on, SIGUSR1 asks the running command to end before its time limit.
void listen_for_stop();
/// True once for each such request.
bool take_stop_request();

}  // namespace holdfast::bench
