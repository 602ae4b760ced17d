"""Drives bench-load, whose commands are described in load/command.hpp."""
import dataclasses
import json
import math
import signal
import subprocess
from typing import Any

from .process import BenchError
from .servers import BUILD


@dataclasses.dataclass(frozen=True)
class Outcome:
    succeeded: int
    failures: dict[str, int]
    elapsed_us: int
    p50_us: int
    p99_us: int
    max_us: int

    @property
    def failed(self) -> int:
        return sum(self.failures.values())

    @property
    def per_second(self) -> float:
        return self.succeeded / self.elapsed_us * 1e6

    def milliseconds(self, microseconds: int) -> float:
        """One of the latencies. With a failure it is no number: it would describe only the lucky operations."""
        return math.nan if self.failures else microseconds / 1000


class Generator:
    def __init__(self, key_exchange: str) -> None:
        self._process = subprocess.Popen([BUILD / "bench" / "bench-load", key_exchange], bufsize=0,
                                         stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def begin(self, verb: str, **fields: int) -> None:
        assert self._process.stdin
        line = " ".join([verb, *(f"{name}={int(value)}" for name, value in fields.items())])
        self._process.stdin.write(f"{line}\n".encode())

    def finish(self) -> Outcome:
        """Waits for the oldest unfinished command, which ends within its own time limit."""
        return Outcome(**self._answer())

    def finish_mixed(self) -> dict[str, Outcome]:
        """The same for a command that answers with several tallies."""
        return {name: Outcome(**tally) for name, tally in self._answer().items()}

    def stop(self) -> None:
        """Ends `live` before its time limit."""
        self._process.send_signal(signal.SIGUSR1)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _answer(self) -> Any:
        assert self._process.stdout
        if not (line := self._process.stdout.readline()):
            raise BenchError(f"bench-load ended with status {self._process.wait()}")
        return json.loads(line)
