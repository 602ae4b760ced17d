"""Ways to give processes less than the whole machine, none of which needs a privilege."""
import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence

from ..process import Process

PERIOD_S = 0.02  # far shorter than any lag or timeout that the servers react to


@contextlib.contextmanager
def on_core(index: int) -> Iterator[None]:
    """Processes that start meanwhile stay on that one of our cores."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[index]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextlib.contextmanager
def throttled(servers: Sequence[Process], percent: int) -> Iterator[None]:
    """They run for that share of each period, and are stopped for the rest."""
    is_over, running_s = threading.Event(), PERIOD_S * percent / 100

    def throttle() -> None:
        while percent < 100 and not is_over.wait(running_s):
            for server in servers:
                server.send(signal.SIGSTOP)
            time.sleep(PERIOD_S - running_s)
            for server in servers:
                server.send(signal.SIGCONT)

    thread = threading.Thread(target=throttle)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
