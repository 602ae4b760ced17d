"""The sizes of a run. Each field is a command-line option."""
import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any


def option(default: Any, text: str) -> Any:
    return dataclasses.field(default=default, metadata={"help": text})


@dataclasses.dataclass(frozen=True)
class Options:
    rounds: int = option(5, "how often each figure is measured")
    phones: int = option(10_000, "phones, each on its own connection")
    window: int = option(200, "operations in flight")
    registrations: int = option(50_000, "registrations in each measurement")
    calls: int = option(10_000, "calls in each measurement")
    pings: int = option(100_000, "pings in each measurement")
    linger: int = option(0, "seconds after the calls whose CPU also counts; 35 outlasts every transaction")
    latency_seconds: int = option(5, "length of each latency measurement")
    flows: int = option(19_000, "flows in the parts scaling and idle")
    ping_interval: int = option(120, "seconds between an idle flow's pings, and the length of each measurement in idle")
    handshakes: int = option(2_000, "handshakes in each measurement of the part workers")
    bindings: int = option(1_000_000, "bindings in the part store")
    transports: str = option("tcp,tls", "transports to measure")
    key_exchange: str = option("X25519:P-256", "the groups that TLS phones offer, with a key share for the first")
    without_kamailio: bool = option(False, "measure Holdfast alone")
    profile: str = option("", "folder for a `perf record` of Holdfast in each measurement of CPU")
    chart: str = option("", "SVG file for a chart of the part cost")
    work_dir: str = option("/var/tmp", "where the servers keep their state; for the store, it should be a disk")

    @property
    def transport_list(self) -> list[str]:
        return self.transports.split(",")


def whole_number(text: str) -> int:
    if not text.isdigit():
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number')
    return int(text)


class CommandLine:
    """Names of parts, and an option for each field of a dataclass. `parts` maps each name to its description."""

    def __init__(self, program: str, example: str, parts: dict[str, str], fields: Sequence[dataclasses.Field[Any]]):
        self._parts = parts
        self._parser = argparse.ArgumentParser(
            prog=program, formatter_class=argparse.RawDescriptionHelpFormatter, epilog=f"example: {program} {example}",
            description="parts:\n" + "".join(f"  {name:12}{text}\n" for name, text in parts.items()))
        self._parser.add_argument("parts", nargs="*", metavar="PART", help="what to measure (everything)")
        self.error = self._parser.error
        for field in fields:
            self._add(field)

    def parse(self, arguments: Sequence[str], may_be_zero: Sequence[str] = ()) -> tuple[list[str], dict[str, Any]]:
        """Returns the chosen parts, and the value of each field."""
        values = vars(self._parser.parse_intermixed_args(arguments))
        chosen = values.pop("parts") or list(self._parts)
        for name in set(chosen) - set(self._parts):
            self.error(f'there is no part "{name}"; the parts are {", ".join(self._parts)}')
        for name, value in values.items():
            if type(value) is int and value == 0 and name not in may_be_zero:
                self.error(f"--{name.replace('_', '-')} must be at least 1")
        return chosen, values

    def _add(self, field: dataclasses.Field[Any]) -> None:
        flag, text = "--" + field.name.replace("_", "-"), field.metadata["help"]
        if field.type is bool:
            self._parser.add_argument(flag, action="store_true", help=text)
        else:
            self._parser.add_argument(flag, default=field.default, type=whole_number if field.type is int else str,
                                      metavar="N" if field.type is int else "TEXT",
                                      help=text if field.default == "" else f"{text} ({field.default})")


def parse(arguments: Sequence[str], parts: dict[str, str]) -> tuple[list[str], Options]:
    line = CommandLine("proto-tests/bench/run", "cost failover --rounds 3 --transports tcp", parts,
                       dataclasses.fields(Options))
    chosen, values = line.parse(arguments, may_be_zero=["linger"])
    options = Options(**values)
    for name in set(options.transport_list) - {"tcp", "tls"}:
        line.error(f'--transports takes tcp and tls, not "{name}"')
    if min(options.phones, options.flows // 10) < 2:
        line.error("a call takes two phones: --phones must be at least 2, and --flows at least 20")
    return chosen, options
