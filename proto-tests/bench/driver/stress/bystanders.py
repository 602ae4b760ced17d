"""Registered phones that go about their business while something else besets the servers."""
from ..report import number
from .findings import Findings
from .stage import Stage, require

PONG_WITHIN_MS = 1000
LONGEST_LIFE_S = 3000  # they do not refresh


class Bystanders:
    """The stage's own generator plays them. Each pings once a second, and takes part in a call every ten."""

    def __init__(self, stage: Stage, count: int) -> None:
        self._stage, self._count = stage, count
        stage.add_mixed_phones(count)
        require(stage.generator, "register", count=count, connect=True)
        stage.generator.begin("live", pings=count, calls=max(count // 20, 1), time_limit_s=LONGEST_LIFE_S)

    def finish(self, findings: Findings) -> None:
        generator = self._stage.generator
        generator.stop()
        outcomes = self._stage.finish_mixed(generator)
        pings, calls = outcomes["pings"], outcomes["calls"]
        generator.begin("ping", count=self._count)  # none has connected again
        findings.check_all_succeeded("Bystanders that kept their flow", generator.finish())
        findings.check_all_succeeded("Their calls", calls)
        findings.note("Longest wait for ringing", f"{number(calls.max_us / 1000)} ms")
        findings.check_all_succeeded("Their pongs", pings)
        findings.check("Slowest pong", f"{number(pings.max_us / 1000)} ms (99% within {number(pings.p99_us / 1000)})",
                       f"≤ {PONG_WITHIN_MS:,} ms", pings.max_us <= PONG_WITHIN_MS * 1000)
