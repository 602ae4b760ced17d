"""Runs the chosen parts. Tables go to standard output and progress to standard error."""
import collections
import sys
from collections.abc import Sequence

from . import machine
from .cost import cost, sqlite
from .failover import failover
from .handshakes import resumption, workers
from .latency import latency
from .options import Options, parse
from .privileges import DEAFEN_NEEDS, may_deafen
from .process import BenchError, allow_files, run_program
from .rig import Bench
from .scaling import idle, scaling
from .servers import Kamailio
from .store import store

PARTS = {part.__name__: part for part in (cost, sqlite, latency, scaling, idle, resumption, workers, store, failover)}


def allow_enough_files(parts: Sequence[str], options: Options) -> None:
    flows = max(options.phones, options.flows if {"scaling", "idle"} & set(parts) else 0)
    allow_files(100 + flows, "--phones and --flows")


def print_counts(bench: Bench) -> None:
    for name in dict.fromkeys(contender.name for contender in bench.failures):
        alike = [contender for contender in bench.failures if contender.name == name]
        failures = sum((bench.failures[contender] for contender in alike), collections.Counter[str]())
        reasons = "".join(f"; {count:,} {reason}" for reason, count in failures.most_common())
        print(f"- {name}: {sum(bench.succeeded[contender] for contender in alike):,} operations succeeded "
              f"and {failures.total():,} did not{reasons}")


def main(arguments: Sequence[str]) -> int:
    """Fails if an operation failed, unless it was Kamailio's. A missed target is only printed."""
    parts, options = parse(arguments, {name: str(part.__doc__) for name, part in PARTS.items()})
    bench = Bench(options)
    try:
        allow_enough_files(parts, options)
        if "failover" in parts and not may_deafen():
            raise BenchError(f"the part failover cannot run: {DEAFEN_NEEDS}")
        print(f"{machine.describe(options)}.\nMedians, with the lowest and highest, of {options.rounds} rounds.\n")
        for name in parts:
            print(f"{name}:", file=sys.stderr)
            for table in PARTS[name](bench):
                print(table.markdown(), flush=True)
    except (BenchError, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1
    finally:
        print_counts(bench)
    return int(any(failures for contender, failures in bench.failures.items() if not isinstance(contender, Kamailio)))


if __name__ == "__main__":
    run_program(main)
