"""Latency under a steady load of half of what Kamailio can take."""
from collections.abc import Iterator

from .process import BenchError
from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import HOLDFAST, ON_SQLITE, Contender

OPERATIONS = {"register": "Registration", "call": "Call until ringing"}


def intervals_at_half_load(bench: Bench, contender: Contender) -> dict[str, int]:
    """Microseconds from one operation to the next."""
    options = bench.options
    with Rig(bench, contender, users=options.phones) as rig:
        rig.register_phones(options.phones)
        rates = {"register": rig.run("register", count=options.registrations).per_second,
                 "call": rig.run("call", count=options.calls).per_second}
    if not all(rates.values()):
        raise BenchError(f"{contender.name} has no top rate, because every operation failed")
    return {verb: round(2e6 / rate) for verb, rate in rates.items()}


def latency(bench: Bench) -> Iterator[Table]:
    """latency at half of Kamailio's top rate, on either store"""
    options, rivals = bench.options, bench.rivals()
    pace_maker = rivals[0] if rivals else HOLDFAST
    intervals = intervals_at_half_load(bench, pace_maker)
    tables = [Table(f"Latency over TCP at half of {pace_maker.name}'s top rate: {ours.name}",
                    [contender.name for contender in (ours, *rivals)]) for ours in (HOLDFAST, ON_SQLITE)]
    for contender in bench.in_turns([HOLDFAST, ON_SQLITE, *rivals]):
        with Rig(bench, contender, users=options.phones) as rig:
            rig.register_phones(options.phones)
            for verb, interval in intervals.items():
                # No window: operations start on time, however slow the server is.
                outcome = rig.run(verb, count=options.latency_seconds * 10**6 // interval, interval_us=interval,
                                  window=options.phones)
                label = f"{OPERATIONS[verb]}, {1e6 / interval:,.0f} a second"
                for table in tables:
                    table.add(Row(f"{label}, median", "ms"), contender.name, outcome.milliseconds(outcome.p50_us))
                    table.add(Row(f"{label}, 99th percentile", "ms", Target(1)), contender.name,
                              outcome.milliseconds(outcome.p99_us))
    yield from tables
