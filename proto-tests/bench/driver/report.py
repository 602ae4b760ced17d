"""Tables of samples, printed as Markdown: medians, spreads, ratios and verdicts."""
import collections
import dataclasses
import math
import statistics
from collections.abc import Sequence


@dataclasses.dataclass(frozen=True)
class Target:
    """A bound on the ratio of a table's first column to its last, or on the first column itself."""
    bound: float
    on_ratio: bool = True
    at_least: bool = False

    def verdict(self, value: float, ratio: float) -> str:
        judged = ratio if self.on_ratio else value
        met = judged >= self.bound if self.at_least else judged <= self.bound
        wish = f"{'ratio ' if self.on_ratio else ''}{'≥' if self.at_least else '≤'} {number(self.bound)}"
        return f"{wish}: {'not measured' if math.isnan(judged) else 'met' if met else 'MISSED'}"


@dataclasses.dataclass(frozen=True)
class Row:
    label: str
    unit: str
    target: Target | None = None


def number(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if value == 0 or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def markdown(title: str, lines: Sequence[Sequence[str]]) -> str:
    """The first line is the heading. A column with nothing under it is left out."""
    filled = [column for column in zip(*lines) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in filled]
    text = ["| " + " | ".join(line) + " |" for line in zip(*padded)]
    text.insert(1, "|" + "|".join("-" * (len(column[0]) + 2) for column in padded) + "|")
    return "\n".join([f"### {title}", "", *text, ""])


class Table:
    """A sample that is not a number stands for a measurement that failed."""

    def __init__(self, title: str, columns: Sequence[str]) -> None:
        self.title, self.columns = title, list(columns)
        self.rows: dict[Row, dict[str, list[float]]] = {}

    def add(self, row: Row, column: str, sample: float) -> None:
        self.rows.setdefault(row, collections.defaultdict(list))[column].append(sample)

    def median(self, row: Row, column: str) -> float:
        samples = self.rows[row][column]
        return statistics.median(samples) if samples and not any(map(math.isnan, samples)) else math.nan

    def ratio(self, row: Row) -> float:
        last = self.median(row, self.columns[-1])
        return self.median(row, self.columns[0]) / last if len(self.columns) > 1 and last > 0 else math.nan

    def markdown(self) -> str:
        return markdown(self.title, [["", *self.columns, "Ratio", "Target"], *(self._line(row) for row in self.rows)])

    def _line(self, row: Row) -> list[str]:
        ratio = self.ratio(row)
        return [f"{row.label} ({row.unit})", *(self._cell(row, column) for column in self.columns),
                "" if math.isnan(ratio) else number(ratio),
                row.target.verdict(self.median(row, self.columns[0]), ratio) if row.target else ""]

    def _cell(self, row: Row, column: str) -> str:
        samples = self.rows[row][column]
        if failed := sum(map(math.isnan, samples)):
            return f"failed {failed} of {len(samples)}"
        if len(samples) < 2:
            return "".join(map(number, samples))
        return f"{number(self.median(row, column))} ({number(min(samples))} to {number(max(samples))})"
