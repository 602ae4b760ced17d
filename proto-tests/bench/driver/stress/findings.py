"""What one part measured, and which of its demands were not met."""
from collections.abc import Mapping

from ..generator import Outcome
from ..report import markdown


def listing(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items()) or "none"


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

    def check_all_succeeded(self, label: str, outcome: Outcome) -> None:
        measured = f"{outcome.succeeded:,} of {outcome.succeeded + outcome.failed:,}"
        self.check(label, f"{measured} ({listing(outcome.failures)})" if outcome.failures else measured, "all",
                   outcome.succeeded > 0 and not outcome.failures)

    def markdown(self) -> str:
        rows = [[label, measured, self._demands.get(label, "")] for label, measured in self.measured.items()]
        return markdown(self.title, [["", "Measured", "Demand"], *rows])
