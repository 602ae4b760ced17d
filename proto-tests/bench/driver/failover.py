"""How long a caller waits for a device's second flow to ring, after each kind of fault on its first."""
import contextlib
import signal
import time
from collections.abc import Callable, Iterator

from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import HOLDFAST, Kamailio

# The phones. The first two are the flows of one device; only FIRST_FLOW goes through the edge that fails.
SECOND_FLOW, FIRST_FLOW, CALLER = range(3)


def restart_edge(rig: Rig) -> None:
    rig.edges[0].kill()
    rig.edges[0].start()


FAULTS: dict[str, Callable[[Rig], object]] = {
    "Silent NAT": lambda rig: rig.run("deafen", first=FIRST_FLOW),
    "Frozen edge": lambda rig: rig.edges[0].send(signal.SIGSTOP),
    "Flow closes under the INVITE": lambda rig: rig.run("trap", first=FIRST_FLOW),
    "Flow closed": lambda rig: rig.run("close", first=FIRST_FLOW),
    "Edge killed": lambda rig: rig.edges[0].kill(),
    "Edge restarted": restart_edge,
}


def begin_call(rig: Rig, flow: int, timeout_ms: int) -> None:
    """The call succeeds only if that very flow rings."""
    rig.begin("call", first=CALLER, distance=flow + rig.phones - CALLER, timeout_ms=timeout_ms)


def register_devices(rigs: list[Rig]) -> None:
    for rig in rigs:
        rig.add_phones(1, edge=1, user=0, reg_id=2)
        rig.add_phones(1, edge=0, user=0, reg_id=1)
        rig.add_phones(1, edge=1, user=1)
        rig.run("register", first=SECOND_FLOW, connect=True)
    time.sleep(1.1)  # the newest flow is tried first, and Kamailio's clock has whole seconds
    for rig in rigs:
        rig.run("register", first=FIRST_FLOW, count=2, connect=True)
        begin_call(rig, FIRST_FLOW, timeout_ms=1500)  # shows that the fault will be in the way
        rig.finish()


def failover(bench: Bench) -> Iterator[Table]:
    """the time until the second flow rings, for each kind of fault"""
    contenders = [HOLDFAST, *bench.rivals(Kamailio(shared_megabytes=64))]
    cases = [(fault, contender) for fault in FAULTS for contender in contenders]
    table = Table("From the call until the second flow rings", [contender.name for contender in contenders])
    for _ in range(bench.options.rounds):
        # Each case has servers of its own, so that the long waits overlap.
        with contextlib.ExitStack() as stack:
            rigs = [stack.enter_context(Rig(bench, contender, users=2, edges=2)) for _, contender in cases]
            register_devices(rigs)
            for (fault, _), rig in zip(cases, rigs):
                FAULTS[fault](rig)
                begin_call(rig, SECOND_FLOW, timeout_ms=45_000)
                time.sleep(0.1)  # a quick failover is over before the next case disturbs it
            for (fault, contender), rig in zip(cases, rigs):
                outcome = rig.finish()
                table.add(Row(fault, "ms", Target(2500, on_ratio=False)), contender.name,
                          outcome.milliseconds(outcome.max_us))
    yield table
