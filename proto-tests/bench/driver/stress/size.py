"""How the cost of a message grows with its size."""
import bisect
import contextlib
import time

from ..process import BenchError
from ..report import number
from .dimensions import DIMENSIONS, Dimension
from .exchange import Exchanges, Refused, Shape
from .findings import Findings
from .options import Options
from .stage import Stage

MAX_BYTES = 64_000  # leaves room under max-message-bytes for what a response repeats of our own Vias and routes
ABOUT_TEN = 12


def largest(exchanges: Exchanges, dimension: Dimension) -> int:
    """The most that the limits admit, found by trying. If ten times the usual is refused, measuring it will fail."""
    def is_refused(count: int) -> bool:
        shape = dimension.shape(count)
        exchanges.prepare(shape)
        try:
            exchanges.run(shape)
        except Refused:
            return True
        return False

    fits = bisect.bisect(range(1, dimension.limit + 1), MAX_BYTES,
                         key=lambda count: exchanges.size_of(dimension.shape(count)))
    if not is_refused(fits):
        return fits
    least = 10 * dimension.usual
    return least + bisect.bisect(range(least + 1, fits), False, key=is_refused)


def microseconds_for(stage: Stage, exchanges: Exchanges, shape: Shape, seconds: float) -> float:
    """The CPU of edge and registrar together, for one exchange."""
    exchanges.prepare(shape)
    exchanges.run(shape)  # a REGISTER then finds its own bindings, and buffers have grown
    before = sum(server.cpu_seconds() for server in stage.servers)
    count, deadline = 0, time.monotonic() + seconds
    while count == 0 or time.monotonic() < deadline:
        exchanges.run(shape)
        count += 1
    return (sum(server.cpu_seconds() for server in stage.servers) - before) * 1e6 / count


def measure(stage: Stage, dimension: Dimension, options: Options) -> list[tuple[str, float]]:
    """Two steps of ten times: from the usual size, and up to the largest. A cost that grows with the square hides
    behind the fixed cost in the first, and not in the second. Noise only adds, so the lowest round counts."""
    with contextlib.ExitStack() as cleanup:
        exchanges = Exchanges(stage.ports.tcp, cleanup)
        tenth = largest(exchanges, dimension) // 10
        steps = [(dimension.usual, 10 * dimension.usual), (tenth, 10 * tenth)]
        samples: dict[int, list[float]] = {count: [] for step in steps for count in step}
        for _ in range(options.size_rounds):
            for count, taken in samples.items():
                taken.append(microseconds_for(stage, exchanges, dimension.shape(count),
                                              options.size_milliseconds / 1000))
    cost = {count: min(taken) for count, taken in samples.items()}
    return [(f"{few:,} to {many:,}: {cost[few]:,.0f} to {cost[many]:,.0f} us", cost[many] / cost[few])
            for few, many in steps]


def size(options: Options) -> Findings:
    """the CPU time of a message ten times as large, in each dimension"""
    findings = Findings("CPU of edge and registrar for ten times as much: from the usual size; up to the largest")
    with Stage(options, users=2) as stage:
        for dimension in DIMENSIONS:
            try:
                steps = measure(stage, dimension, options)
            except (BenchError, OSError) as error:
                findings.check(dimension.name, str(error), "processed", False)
                continue
            findings.check(dimension.name, "; ".join(f"{text}, {number(ratio)} times" for text, ratio in steps),
                           f"≤ {ABOUT_TEN} times", all(ratio <= ABOUT_TEN for _, ratio in steps))
    return findings
