"""What each operation and each flow costs, beside Kamailio and beside a server that does nothing."""
import pathlib
from collections.abc import Iterator

from .chart import ratios_as_svg
from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import FLOOR, HOLDFAST, ON_SQLITE, Contender

REGISTRATION, CALL, PING = "CPU per registration", "CPU per call", "CPU per ping"
CONNECTION, MEMORY = "CPU per new connection", "Edge memory per idle flow"
# Holdfast's figure as a share of Kamailio's, at most.
SHARES: dict[str, dict[str, float | None]] = {
    "tcp": {REGISTRATION: 1 / 4, CALL: 1 / 4, PING: None, CONNECTION: 1 / 3, MEMORY: 1 / 10},
    "tls": {REGISTRATION: 1 / 3, CALL: 1 / 3, PING: 1.0, CONNECTION: 1 / 4, MEMORY: 1 / 3},
}
ONE_EXCHANGE = Row("CPU per ping, TCP", "us", Target(1.25))
TWO_EXCHANGES = Row("CPU per registration, TCP; two exchanges at the floor", "us")


def operation_costs(rig: Rig) -> dict[str, float]:
    """Calls come last, so that the end of their transactions is not charged to something else."""
    options = rig.bench.options
    return {REGISTRATION: rig.cpu_per("registration", "register", count=options.registrations),
            PING: rig.cpu_per("ping", "ping", count=options.pings),
            CALL: rig.cpu_per("call", "call", linger=options.linger, count=options.calls)}


def all_costs(bench: Bench, contender: Contender, transport: str) -> dict[str, float]:
    phones = bench.options.phones
    with Rig(bench, contender, users=phones) as rig:
        rig.add_phones(phones, transport)
        rig.run("register", connect=True)  # the first phone pays for what the servers set up only once
        memory_before = rig.edges[0].memory_bytes()
        connection = rig.cpu_per("new connection", "register", connect=True, first=1, count=phones - 1)
        memory = (rig.edges[0].memory_bytes() - memory_before) / (phones - 1) / 1000
        return {**operation_costs(rig), CONNECTION: connection, MEMORY: memory}


def floor_cost(bench: Bench) -> float:
    with Rig(bench, FLOOR, users=0) as rig:
        rig.add_phones(bench.options.phones)
        rig.run("ping", connect=True, count=rig.phones)
        return rig.cpu_per("ping", "ping", count=bench.options.pings)


def cost(bench: Bench) -> Iterator[Table]:
    """CPU per registration, call, ping and new connection, and memory per flow"""
    options, contenders = bench.options, [HOLDFAST, *bench.rivals()]
    table = Table(f"Cost with {options.phones:,} phones", [contender.name for contender in contenders])
    floor = Table("Against a bare epoll server", [HOLDFAST.name, FLOOR.name])
    for transport in options.transport_list:
        for contender in bench.in_turns(contenders):
            costs = all_costs(bench, contender, transport)
            for label, share in SHARES[transport].items():
                unit, target = "kB" if label == MEMORY else "us", Target(share) if share else None
                table.add(Row(f"{label}, {transport.upper()}", unit, target), contender.name, costs[label])
            if contender is HOLDFAST and transport == "tcp":
                exchange = floor_cost(bench)
                floor.add(ONE_EXCHANGE, HOLDFAST.name, costs[PING])
                floor.add(ONE_EXCHANGE, FLOOR.name, exchange)
                floor.add(TWO_EXCHANGES, HOLDFAST.name, costs[REGISTRATION])
                floor.add(TWO_EXCHANGES, FLOOR.name, 2 * exchange)
    yield table
    if floor.rows:
        yield floor
    if options.chart:
        pathlib.Path(options.chart).write_text(ratios_as_svg(table))


def sqlite(bench: Bench) -> Iterator[Table]:
    """CPU per registration on the default store, against Kamailio's in memory"""
    options, contenders = bench.options, [ON_SQLITE, *bench.rivals()]
    table = Table("Bindings on disk, against Kamailio's in memory", [contender.name for contender in contenders])
    for contender in bench.in_turns(contenders):
        with Rig(bench, contender, users=options.phones) as rig:
            rig.register_phones(options.phones)
            table.add(Row(f"{REGISTRATION}, TCP", "us", Target(1 / 2)), contender.name,
                      rig.cpu_per("registration", "register", count=options.registrations))
    yield table
