"""One contender under test: fresh servers, and a load generator aimed at them."""
import collections
import contextlib
import math
import pathlib
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from typing import Self, TypeVar

from .generator import Generator, Outcome
from .options import Options
from .process import Process
from .servers import KAMAILIO, Contender, Holdfast, Kamailio, Ports, get_json

T = TypeVar("T")


class Bench:
    """What all parts share: the options, and the count of every operation by contender."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.succeeded: collections.Counter[Contender] = collections.Counter()
        self.failures: dict[Contender, collections.Counter[str]] = collections.defaultdict(collections.Counter)

    def rivals(self, kamailio: Kamailio = KAMAILIO) -> list[Contender]:
        return [] if self.options.without_kamailio else [kamailio]

    def in_turns(self, entries: Sequence[T]) -> Iterator[T]:
        """Each entry once a round. Every other round goes backward, so that a drift of the machine favours none."""
        for number in range(self.options.rounds):
            yield from reversed(entries) if number % 2 else entries


class Rig:
    """Leaving its `with` block ends the processes and removes their files."""

    def __init__(self, bench: Bench, contender: Contender, users: int, edges: int = 1) -> None:
        self.bench, self.contender = bench, contender
        self.registrar_ports, self.edge_ports = Ports(), [Ports() for _ in range(edges)]
        self.phones, self.transport = 0, "tcp"
        with contextlib.ExitStack() as undo:
            def folder() -> pathlib.Path:
                made = tempfile.TemporaryDirectory(prefix="holdfast-bench-", dir=bench.options.work_dir)
                return pathlib.Path(undo.enter_context(made))

            self.registrar = contender.registrar(folder(), self.registrar_ports, users)
            self.edges = [contender.edge(folder(), ports, self.registrar_ports) for ports in self.edge_ports]
            self.servers = [self.registrar, *self.edges] if self.registrar else self.edges
            for server in self.servers:
                undo.callback(server.kill)
                server.start()
            self.generator = Generator(bench.options.key_exchange)
            undo.callback(self.generator.close)
            self._undo = undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def bindings(self) -> int:
        return int(get_json(self.registrar_ports, "/v1/status")["bindings"])

    def add_phones(self, count: int, transport: str = "tcp", edge: int = 0, user: int = 0, reg_id: int = 1) -> None:
        """They belong to the users from `user` on."""
        ports = self.edge_ports[edge]
        self.phones, self.transport = self.phones + count, transport
        self.run("add", count=count, first=user, reg_id=reg_id, tls=transport == "tls",
                 port=ports.tls if transport == "tls" else ports.tcp)

    def register_phones(self, count: int, transport: str = "tcp") -> None:
        self.add_phones(count, transport)
        self.run("register", count=count, connect=True)

    def begin(self, verb: str, **fields: int) -> None:
        """Unless told otherwise, a phone calls the one that is farthest from it."""
        self.generator.begin(verb, **{"window": self.bench.options.window, "distance": self.phones // 2, **fields})

    def finish(self) -> Outcome:
        outcome = self.generator.finish()
        self.bench.succeeded[self.contender] += outcome.succeeded
        self.bench.failures[self.contender].update(outcome.failures)
        if outcome.failures:
            self._say(f"FAILED: {outcome.failures}")
        for server in self.servers:
            server.check_alive()
        return outcome

    def run(self, verb: str, **fields: int) -> Outcome:
        self.begin(verb, **fields)
        return self.finish()

    def cpu_per(self, what: str, verb: str, linger: int = 0, **fields: int) -> float:
        """Microseconds of all the servers' CPU for each operation that succeeded."""
        with self._profile(what):
            before = [server.cpu_seconds() for server in self.servers]
            outcome = self.run(verb, **fields)
            time.sleep(linger)
            used = [server.cpu_seconds() - earlier for server, earlier in zip(self.servers, before)]
        each = [seconds * 1e6 / outcome.succeeded if outcome.succeeded else math.nan for seconds in used]
        shares = " + ".join(f"{server.name} {share:.1f}" for server, share in zip(self.servers, each))
        self._say(f"{what}: {shares} us, {outcome.per_second:,.0f} a second")
        return sum(each)

    def _say(self, text: str) -> None:
        print(f"  {self.contender.name}, {self.phones:,} {self.transport.upper()} phones, {text}", file=sys.stderr)

    def _profile(self, what: str) -> contextlib.AbstractContextManager[None]:
        if not self.bench.options.profile or not isinstance(self.contender, Holdfast):
            return contextlib.nullcontext()
        name = re.sub(r"\W+", "-", f"{self.contender.store} {self.transport} {what}")
        return recording(self.servers, pathlib.Path(self.bench.options.profile, f"{name}.data"))


@contextlib.contextmanager
def recording(servers: Sequence[Process], output: pathlib.Path) -> Iterator[None]:
    output.parent.mkdir(parents=True, exist_ok=True)
    pids = ",".join(str(pid) for server in servers for pid in server.pids())
    with subprocess.Popen(["perf", "record", "--quiet", "--output", output, "--pid", pids]) as perf:
        try:
            time.sleep(0.5)  # perf does not say when it has attached
            yield
        finally:
            perf.send_signal(signal.SIGINT)
