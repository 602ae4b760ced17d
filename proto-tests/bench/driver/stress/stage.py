"""An edge and a registrar with their default settings, and the generators aimed at them."""
import collections
import contextlib
import re
import shlex

from .. import options as benchmark
from ..generator import Generator, Outcome
from ..process import BenchError, allow_files
from ..rig import Bench, Rig
from ..servers import Holdfast, http_get
from .findings import listing
from .options import Options

REFUSALS = re.compile(r'^holdfast_(?:refusals|connections_refused)_total\{limit="(\w+)"\} (\S+)$', re.MULTILINE)
TIMER_F_MS = 32_000  # how long a phone waits for the answer to a REGISTER
SPARE_FILES = 300  # an edge keeps some descriptors from phones


def bench_options(options: Options) -> benchmark.Options:
    return benchmark.Options(work_dir=options.work_dir, without_kamailio=True)


def require(generator: Generator, verb: str, **fields: int) -> Outcome:
    """For a step that only prepares a part."""
    generator.begin(verb, **fields)
    outcome = generator.finish()
    if outcome.failures:
        raise BenchError(f"before the stress began, {verb} failed: {listing(outcome.failures)}")
    return outcome


class Stage(Rig):
    def __init__(self, options: Options, users: int, other_connections: int = 0) -> None:
        allow_files(users + other_connections + SPARE_FILES, "this part's sizes")
        holdfast = Holdfast(store="sqlite", edge_flags=tuple(shlex.split(options.edge_flags)),
                            registrar_flags=tuple(shlex.split(options.registrar_flags)))
        super().__init__(Bench(bench_options(options)), holdfast, users)
        self.ports = self.edge_ports[0]

    def new_generator(self) -> Generator:
        """A process of its own, whose lag is not the others'."""
        return self._undo.enter_context(contextlib.closing(Generator(self.bench.options.key_exchange)))

    def add_mixed_phones(self, count: int) -> None:
        """On TCP and TLS in turn."""
        for user in range(count):
            require(self.generator, "add", first=user, tls=user % 2,
                    port=self.ports.tls if user % 2 else self.ports.tcp)

    def finish_mixed(self, generator: Generator) -> dict[str, Outcome]:
        outcomes = generator.finish_mixed()
        for server in self.servers:
            server.check_alive()
        return outcomes

    def refusals(self) -> str:
        """Which limits the two programs have reached, and how often."""
        counts = collections.Counter[str]()
        for ports in (self.ports, self.registrar_ports):
            metrics = http_get(ports, "/metrics")[1].decode()
            for limit, count in REFUSALS.findall(metrics):
                counts[limit] += int(float(count))
        return listing(+counts)
