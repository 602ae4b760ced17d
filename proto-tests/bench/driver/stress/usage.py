"""The servers' memory, descriptors and CPU over a stretch of time, and whether they are flat."""
import statistics
import time
from collections.abc import Sequence

from ..process import Process
from ..report import number
from .findings import Findings

SAMPLES = 60
MEMORY_GROWTH, MEMORY_NOISE_MB = 0.02, 1.0
DESCRIPTOR_GROWTH, DESCRIPTOR_NOISE = 0.02, 5


class Series:
    """Evenly spaced samples. The first third is warm-up; the other two are compared by their medians."""

    def __init__(self, samples: Sequence[float]) -> None:
        third = len(samples) // 3
        self.first, self.middle, self.last = (statistics.median(samples[i * third:(i + 1) * third]) for i in range(3))
        self.highest = max(samples)

    def is_flat(self, growth: float, noise: float) -> bool:
        return self.last - self.middle <= max(growth * self.middle, noise)

    def __str__(self) -> str:
        return f"{number(self.first)}, {number(self.middle)}, {number(self.last)} (at most {number(self.highest)})"


class Usage:
    def __init__(self, servers: Sequence[Process], seconds: float) -> None:
        """Watches them for that long. Each attribute is by the server's name."""
        began, cpu_before = time.monotonic(), [server.cpu_seconds() for server in servers]
        samples: dict[str, list[tuple[float, int]]] = {server.name: [] for server in servers}
        for index in range(SAMPLES):
            time.sleep(max(began + (index + 0.5) * seconds / SAMPLES - time.monotonic(), 0))
            for server in servers:
                server.check_alive()
                samples[server.name].append((server.anonymous_bytes() / 1e6, server.descriptors()))
        self.cores = {server.name: (server.cpu_seconds() - before) / (time.monotonic() - began)
                      for server, before in zip(servers, cpu_before)}
        self.megabytes = {name: Series([memory for memory, _ in taken]) for name, taken in samples.items()}
        self.descriptors = {name: Series([files for _, files in taken]) for name, taken in samples.items()}

    def describe_cpu(self) -> str:
        return ", ".join(f"{name} {cores:.2f}" for name, cores in self.cores.items()) + " of a core"

    def check_memory(self, findings: Findings) -> None:
        for name, series in self.megabytes.items():
            findings.check(f"The {name}'s memory in each third, MB", str(series),
                           f"the last adds ≤ {MEMORY_GROWTH:.0%} or {number(MEMORY_NOISE_MB)} MB",
                           series.is_flat(MEMORY_GROWTH, MEMORY_NOISE_MB))

    def check_descriptors(self, findings: Findings) -> None:
        for name, series in self.descriptors.items():
            findings.check(f"The {name}'s descriptors in each third", str(series),
                           f"the last adds ≤ {DESCRIPTOR_GROWTH:.0%} or {DESCRIPTOR_NOISE}",
                           series.is_flat(DESCRIPTOR_GROWTH, DESCRIPTOR_NOISE))
