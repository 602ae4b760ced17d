"""What one part measured, and which of its demands were not met."""
import collections
from collections.abc import Iterable, Mapping

from ..generator import Outcome
from ..report import markdown


def listing(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items()) or "none"


def failures_of(outcomes: Iterable[Outcome]) -> collections.Counter[str]:
    return sum((collections.Counter(outcome.failures) for outcome in outcomes), collections.Counter[str]())


class Findings:
    def __init__(self, title: str) -> None:
        self.title = title
        self.measured: dict[str, str] = {}
        self.faults: list[str] = []
        self._demands: dict[str, str] = {}

    def note(self, label: str, measured: str) -> None:
        self.measured[label] = measured

    def check(self, label: str, measured: str, demand: str, is_met: bool) -> None:
        self.note(label, measured)
        self._demands[label] = f"{demand}: {'met' if is_met else 'MISSED'}"
        if not is_met:
            self.faults.append(label)

    def check_all_succeeded(self, label: str, *outcomes: Outcome) -> None:
        succeeded, failures = sum(outcome.succeeded for outcome in outcomes), failures_of(outcomes)
        measured = f"{succeeded:,} of {succeeded + failures.total():,}"
        self.check(label, f"{measured} ({listing(failures)})" if failures else measured, "all",
                   succeeded > 0 and not failures)

    def markdown(self) -> str:
        rows = [[label, measured, self._demands.get(label, "")] for label, measured in self.measured.items()]
        return markdown(self.title, [["", "Measured", "Demand"], *rows])
