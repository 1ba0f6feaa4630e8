"""The table that the benchmarks end with, in Markdown so that it can go into the docs as it is."""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    beside: str  # what the value compares the work with, if anything
    value: float
    unit: str  # such as "x faster", "x the time", "s" or "MB"
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    seconds: tuple[float, ...] = ()  # the times behind a ratio: the work's, then the other's

    def cells(self):
        target = ""
        if self.at_least is not None:
            target = f">= {self.at_least:g}, {'met' if self.value >= self.at_least else 'MISSED'}"
        elif self.at_most is not None:
            target = f"<= {self.at_most:g}, {'met' if self.value <= self.at_most else 'MISSED'}"
        times = " / ".join(map(_duration, self.seconds))
        return [self.work, self.beside, times, f"{_rounded(self.value)} {self.unit}", target]


def markdown(figures):
    rows = [["work", "beside", "times", "figure", "target"], *(figure.cells() for figure in figures)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def _duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{_rounded(seconds / size)} {unit}"
    return f"{_rounded(seconds * 1e9)} ns"


def _rounded(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
