"""A server as a group of processes: starting, stopping, and what it has used."""
import contextlib
import os
import pathlib
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

Argument = str | int | os.PathLike[str]


class BenchError(Exception):
    """The benchmark cannot go on."""


def run_program(main: Callable[[Sequence[str]], int]) -> None:
    """SIGTERM unwinds it as Ctrl-C does, so that its servers end and their files go."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def allow_files(needed: int, sizes: str) -> None:
    """The servers and the generator inherit the limit. `sizes` names the options that would lower the need."""
    _, limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))
    if limit < needed:
        raise BenchError(f"a process may open {limit} files and needs {needed}; raise `ulimit -Hn`, or lower {sizes}")


def kilobytes(path: str, name: str) -> int:
    """A "Name: 12 kB" line of a file in /proc."""
    with open(path) as lines:
        return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


class Process:
    def __init__(self, name: str, argv: Sequence[Argument], log: pathlib.Path, is_ready: Callable[[], bool]) -> None:
        self.name = name
        self._argv = [str(argument) for argument in argv]
        self._log = log
        self._is_ready = is_ready
        self._leader: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Returns once it is ready. It ends with this program, even if that is killed."""
        with self._log.open("ab") as log:
            leader = subprocess.Popen(["setpriv", "--pdeathsig", "INT", *self._argv], stdin=subprocess.DEVNULL,
                                      stdout=log, stderr=log, start_new_session=True)
        self._leader = leader
        if not wait_until(lambda: leader.poll() is not None or self._is_ready(), 120) or leader.poll() is not None:
            raise BenchError(f"the {self.name} did not start: {' '.join(self._argv)}\n{self.last_words()}")

    def send(self, number: signal.Signals) -> None:
        if self._leader:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._leader.pid, number)

    def kill(self) -> None:
        if self._leader:
            self.send(signal.SIGKILL)
            wait_until(lambda: not self.pids(), 10)  # its ports are free only when the last child has gone
            self._leader.wait()
            self._leader = None

    def check_alive(self) -> None:
        if self._leader and self._leader.poll() is not None:
            raise BenchError(f"the {self.name} ended with status {self._leader.returncode}\n{self.last_words()}")

    def last_words(self) -> str:
        return self._log.read_text(errors="replace")[-2000:]

    def pids(self) -> list[int]:
        """The living members of its process group."""
        members = []
        for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
            with contextlib.suppress(OSError):
                if self._leader and os.getpgid(pid) == self._leader.pid and has_living_thread(pid):
                    members.append(pid)
        return members

    def cpu_seconds(self) -> float:
        """User plus system time of all threads, to the nanosecond; /proc/PID/stat has only clock ticks."""
        return sum(time.clock_gettime(~pid << 3 | 2) for pid in self.pids())  # as clock_getcpuclockid(3) makes it

    def memory_bytes(self) -> int:
        """The proportional set size, so that memory which processes share counts once."""
        return 1024 * sum(kilobytes(f"/proc/{pid}/smaps_rollup", "Pss") for pid in self.pids())

    def anonymous_bytes(self) -> int:
        """Heap and stacks. Unlike its share of the libraries, this does not move when other programs start or end."""
        return 1024 * sum(kilobytes(f"/proc/{pid}/status", name) for pid in self.pids()
                          for name in ("RssAnon", "VmSwap"))

    def descriptors(self) -> int:
        return sum(len(os.listdir(f"/proc/{pid}/fd")) for pid in self.pids())


def has_living_thread(pid: int) -> bool:
    threads = pathlib.Path(f"/proc/{pid}/task").glob("*/stat")
    return any(stat.read_text().rpartition(")")[2].split()[0] != "Z" for stat in threads)
