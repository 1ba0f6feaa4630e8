"""The table that the benchmarks end with, in Markdown so that it can go into the docs as it is."""

HEADER = ["work", "beside", "times", "figure", "target"]


class Table:
    def __init__(self):
        self.rows = []

    def __call__(self, work, beside, value, unit, *, at_least=None, at_most=None, seconds=()):
        """Add a row. `seconds` are the times behind a ratio: the work's, then the other's."""
        target = ""
        if at_least is not None:
            target = f">= {at_least:g}, {'met' if value >= at_least else 'MISSED'}"
        elif at_most is not None:
            target = f"<= {at_most:g}, {'met' if value <= at_most else 'MISSED'}"
        self.rows.append(
            [work, beside, " / ".join(map(_duration, seconds)), f"{_rounded(value)} {unit}", target]
        )

    def faster(self, work, beside, ours, theirs, at_least=None):
        self(work, beside, theirs / ours, "x faster", at_least=at_least, seconds=(ours, theirs))

    def slower(self, work, beside, ours, theirs, at_most=None):
        self(work, beside, ours / theirs, "x the time", at_most=at_most, seconds=(ours, theirs))

    def markdown(self):
        widths = [max(map(len, column)) for column in zip(HEADER, *self.rows, strict=True)]
        rows = [HEADER, ["-" * width for width in widths], *self.rows]
        return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def _duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{_rounded(seconds / size)} {unit}"
    return f"{_rounded(seconds * 1e9)} ns"


def _rounded(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
