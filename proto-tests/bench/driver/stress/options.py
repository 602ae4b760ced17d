"""The sizes of a run. Each field is a command-line option."""
import dataclasses
from collections.abc import Sequence

from ..options import CommandLine, option


@dataclasses.dataclass(frozen=True)
class Options:
    bystanders: int = option(500, "registered phones that ping and call during the parts storm and hostile")
    storm_phones: int = option(15_000, "TLS phones that connect at once")
    storm_seconds: int = option(300, "time for them all to register")
    overload_phones: int = option(15_000, "phones that share the REGISTERs")
    overload_cpu_percent: int = option(40, "the servers' share of one core, at the peak and under overload alike")
    peak_seconds: int = option(5, "length of each measurement of the peak rate")
    overload_seconds: int = option(60, "length of the overload")
    hostile_connections: int = option(5_000, "connections that misbehave")
    hostile_seconds: int = option(60, "for how long; it must outlast write-stall-timeout")
    churn_phones: int = option(600, "phones that come and go")
    churn_rate: int = option(40, "arrivals a second; there are as many departures, and as many calls")
    churn_seconds: int = option(900, "length of the churn, of which the first third is warm-up")
    size_rounds: int = option(3, "how often each message is measured")
    size_milliseconds: int = option(100, "length of each such measurement")
    edge_flags: str = option("", "settings that differ from the defaults, as in --edge-flags='--threads 1'")
    registrar_flags: str = option("", "the same for the registrar")
    work_dir: str = option("/var/tmp", "where the servers keep their state; it should be a disk")


def parse(arguments: Sequence[str], parts: dict[str, str]) -> tuple[list[str], Options]:
    line = CommandLine("proto-tests/bench/stress", "storm hostile --storm-phones 5000", parts,
                       dataclasses.fields(Options))
    chosen, values = line.parse(arguments)
    options = Options(**values)
    if min(options.bystanders, options.churn_phones) < 10:
        line.error("--bystanders and --churn-phones must be at least 10, so that two are free for a call")
    return chosen, options
