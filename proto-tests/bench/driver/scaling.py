"""What many flows cost, at work and at rest."""
import time
from collections.abc import Iterator

from .cost import operation_costs
from .process import kilobytes
from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import FLOOR, HOLDFAST


def scaling(bench: Bench) -> Iterator[Table]:
    """the cost of an operation with many flows, against a tenth as many"""
    columns = {flows: f"{flows:,} flows" for flows in (bench.options.flows, bench.options.flows // 10)}
    table = Table("Ten times the flows", list(columns.values()))
    for transport in bench.options.transport_list:
        for flows in bench.in_turns(list(columns)):
            with Rig(bench, HOLDFAST, users=flows) as rig:
                rig.register_phones(flows, transport)
                for label, cost in operation_costs(rig).items():
                    table.add(Row(f"{label}, {transport.upper()}", "us", Target(1.3)), columns[flows], cost)
    yield table


def kernel_memory() -> int:
    return 1024 * kilobytes("/proc/meminfo", "Slab")


def cpu_seconds(rig: Rig) -> float:
    return sum(server.cpu_seconds() for server in rig.servers)


def idle_cpu(rig: Rig) -> float:
    """Per cent of a core, while each flow pings once."""
    interval = rig.bench.options.ping_interval
    began, before = time.monotonic(), cpu_seconds(rig)
    rig.run("ping", count=rig.phones, interval_us=interval * 10**6 // rig.phones, time_limit_s=interval + 60)
    return 100 * (cpu_seconds(rig) - before) / (time.monotonic() - began)


def idle(bench: Bench) -> Iterator[Table]:
    """CPU and memory of flows that only ping, measured once"""
    flows, interval = bench.options.flows, bench.options.ping_interval
    table = Table(f"{flows:,} idle flows that ping every {interval} s", [HOLDFAST.name])
    for transport in bench.options.transport_list:
        name = transport.upper()
        with Rig(bench, HOLDFAST, flows) as rig:
            edge_before, kernel_before = rig.edges[0].memory_bytes(), kernel_memory()
            rig.register_phones(flows, transport)
            table.add(Row(f"Edge memory per flow, {name}", "kB"), HOLDFAST.name,
                      (rig.edges[0].memory_bytes() - edge_before) / flows / 1000)
            table.add(Row(f"Kernel memory per socket, {name}", "kB"), HOLDFAST.name,
                      (kernel_memory() - kernel_before) / (2 * flows) / 1000)  # both ends are on this machine
            table.add(Row(f"CPU, {name}", "% of a core", Target(1, on_ratio=False)), HOLDFAST.name, idle_cpu(rig))
    with Rig(bench, FLOOR, users=0) as rig:
        rig.add_phones(flows)
        rig.run("ping", connect=True, count=flows)
        table.add(Row("CPU of the floor instead, TCP", "% of a core"), HOLDFAST.name, idle_cpu(rig))
    yield table
