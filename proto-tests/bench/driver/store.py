"""A registrar with very many bindings on SQLite: one for each user, and many users on each flow."""
import concurrent.futures
import random
import time
import urllib.parse
from collections.abc import Iterator

from .process import BenchError, Process
from .report import Row, Table, Target
from .rig import Bench, Rig
from .servers import ON_SQLITE, get_json

SCATTER = 104_729  # a prime, so that refreshes visit the users in no order that a cache could follow
BESIDE_LISTING_US = 1000  # between the registrations whose latency is measured during a listing


def check_holds(rig: Rig, bindings: int) -> None:
    if (held := rig.bindings()) != bindings:
        raise BenchError(f"the registrar holds {held:,} bindings, not {bindings:,}")


def fill(rig: Rig, bindings: int) -> None:
    rig.add_phones(min(rig.bench.options.phones, bindings))
    rig.run("ping", count=rig.phones, connect=True)
    rig.cpu_per("first registration", "register", users=bindings, count=bindings, time_limit_s=1800)
    check_holds(rig, bindings)


def cost_against_a_tenth(large: Rig, many: int) -> Table:
    bench, few = large.bench, max(many // 10, 1)
    table = Table("Ten times the bindings, on SQLite", [f"{many:,} bindings", f"{few:,} bindings"])
    with Rig(bench, ON_SQLITE, users=few) as small:
        fill(small, few)
        for rig, bindings in bench.in_turns([(large, many), (small, few)]):
            table.add(Row("CPU per registration", "us", Target(1.5)), f"{bindings:,} bindings",
                      rig.cpu_per(f"registration among {bindings}", "register", count=bench.options.registrations,
                                  users=bindings, first=random.randrange(bindings), stride=SCATTER))
    return table


def count_aors_page_by_page(rig: Rig) -> int:
    count, path = 0, "/v1/aors?limit=1000"
    page = get_json(rig.registrar_ports, path)
    while page["next"] is not None:
        count += len(page["items"])
        page = get_json(rig.registrar_ports, f"{path}&cursor={urllib.parse.quote(str(page['next']), safe='')}")
    return count + len(page["items"])


def list_beside_sip(rig: Rig, bindings: int, table: Table) -> None:
    def timed_listing() -> float:
        began = time.monotonic()
        if (listed := count_aors_page_by_page(rig)) != bindings:
            raise BenchError(f"the pages hold {listed:,} AORs, not {bindings:,}")
        return time.monotonic() - began

    def worst_of_a_second() -> float:
        outcome = rig.run("register", count=10**6 // BESIDE_LISTING_US, interval_us=BESIDE_LISTING_US)
        return outcome.milliseconds(outcome.max_us)

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        listing, during = pool.submit(timed_listing), [worst_of_a_second()]
        while not listing.done():
            during.append(worst_of_a_second())
    table.add(Row("Listing them all over REST", "s"), ON_SQLITE.name, listing.result())
    table.add(Row("Slowest registration meanwhile", "ms"), ON_SQLITE.name, max(during))
    afterward = [worst_of_a_second() for _ in during]
    table.add(Row("Slowest in as long without a listing", "ms"), ON_SQLITE.name, max(afterward))


def seconds_to_restart(registrar: Process) -> float:
    registrar.kill()
    began = time.monotonic()
    registrar.start()
    return time.monotonic() - began


def store(bench: Bench) -> Iterator[Table]:
    """a million bindings: memory, cost, listing and restart"""
    many = bench.options.bindings
    table = Table(f"A registrar with {many:,} users and as many bindings", [ON_SQLITE.name])
    with Rig(bench, ON_SQLITE, users=many) as rig:
        assert rig.registrar
        with_users_only = rig.registrar.memory_bytes()
        fill(rig, many)
        yield cost_against_a_tenth(rig, many)

        memory = rig.registrar.memory_bytes()
        table.add(Row("Memory per binding", "bytes", Target(1000, on_ratio=False)), ON_SQLITE.name,
                  (memory - with_users_only) / many)
        table.add(Row("All memory, with the users", "MB"), ON_SQLITE.name, memory / 1e6)
        list_beside_sip(rig, many, table)
        for _ in range(bench.options.rounds):
            table.add(Row("Ready after kill -9", "s", Target(15, on_ratio=False)), ON_SQLITE.name,
                      seconds_to_restart(rig.registrar))
            check_holds(rig, many)
    yield table
