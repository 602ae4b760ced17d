"""TLS handshakes: what resumption saves, and what a second worker adds."""
from collections.abc import Iterator

from .process import BenchError, wait_until
from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import HOLDFAST, P256, RSA4096, Holdfast


def close_all_flows(rig: Rig) -> None:
    """Waits for the servers to tidy up, so that the next measurement is not charged for it."""
    rig.run("close", count=rig.phones)
    if not wait_until(lambda: rig.bindings() == 0, 30):
        raise BenchError("the bindings of closed flows did not go away")


def resumption(bench: Bench) -> Iterator[Table]:
    """a new TLS connection that resumes a session, against a full handshake"""
    phones = bench.options.phones
    table = Table("TLS session resumption", ["Resumed", "Full handshake"])
    row = Row("CPU per new connection", "us", Target(1))
    for _ in range(bench.options.rounds):
        with Rig(bench, HOLDFAST, users=phones) as rig:
            rig.add_phones(phones, "tls")
            table.add(row, "Full handshake", rig.cpu_per("new connection", "register", count=phones, connect=True))
            close_all_flows(rig)
            table.add(row, "Resumed", rig.cpu_per("resumed connection", "register", count=phones, resume=True))
    yield table


def workers(bench: Bench) -> Iterator[Table]:
    """TLS handshakes a second with two edge workers, against one"""
    columns = {2: "Two workers", 1: "One worker"}
    table = Table("TLS handshakes, each followed by a ping", list(columns.values()))
    # With P-256 a handshake costs the generator as much as the edge, and it needs a core of its own to keep up.
    # With a large RSA key, nearly all the work is the edge's.
    keys = {Row("RSA-4096", "a second", Target(1.3, at_least=True)): RSA4096, Row("P-256", "a second"): P256}
    for row, key in keys.items():
        for threads in bench.in_turns(list(columns)):
            with Rig(bench, Holdfast(edge_flags=("--threads", str(threads)), key=key), users=1) as rig:
                rig.add_phones(bench.options.handshakes, "tls")
                table.add(row, columns[threads], rig.run("ping", count=rig.phones, connect=True).per_second)
    yield table
