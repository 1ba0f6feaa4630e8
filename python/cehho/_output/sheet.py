"""Lays out small charts over a case's calendar."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cehho._arguments import Floats
from cehho._errors import import_extra
from cehho._horizon import Horizon
from cehho._output.marks import Pen
from cehho._output.style import WIDTH, new_figure
from cehho._output.text import plot_text, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Transform

_dates = import_extra("matplotlib.dates", "plot", "drawing figures")

# Inches around each panel, for its title and tick labels, and of a heading's line.
_LEFT, _RIGHT, _TOP, _BOTTOM, _HEADING = 0.6, 0.2, 0.3, 0.28, 0.36
_TITLE_LETTERS_PER_INCH = 10
_LONG_HORIZON = 60  # periods
# Of ticks that are years, months, days, hours, minutes or seconds apart, and of the first in the next unit.
_FORMATS = ("%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S")
_FIRST_FORMATS = ("", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M")


class Sheet:
    """A figure that grows downwards. Margins are fixed: a layout engine takes seconds over dozens of axes."""

    def __init__(self, horizon: Horizon) -> None:
        self.edges: Floats = _dates.date2num(horizon.boundaries)  # days since Matplotlib's epoch
        self.middles = (self.edges[:-1] + self.edges[1:]) / 2
        self._figure = new_figure(1.0, layout="none")
        self._depth = 0.0  # inches used, from the top
        self._boxes: list[tuple[Axes, float, float, float, float]] = []
        self._legends: list[tuple[Transform, dict[str, Any]]] = []

    def heading(self, text: str) -> None:
        """A line with the quantity on the left, and on the right the legend of the panels that follow."""
        from matplotlib.transforms import ScaledTranslation

        figure = self._figure
        line = figure.transFigure + ScaledTranslation(0, -self._depth - _HEADING / 2, figure.dpi_scale_trans)
        figure.text(0.004, 1, text, va="center", fontsize=10, transform=line)
        self._legends.append((line, {}))
        self._depth += _HEADING

    def row(self, titles: Sequence[str], columns: int, height: float, left: float = _LEFT) -> list[Pen]:
        """Panels side by side, each `height` inches without its margins."""
        cell = WIDTH / columns
        width = cell - left - _RIGHT
        self._depth += height + (_TOP if any(titles) else 0.06)
        panels = []
        for column, title in enumerate(titles):
            axes = self._figure.add_axes((0, 0, 1, 1))
            # A given y saves measuring the axes to place the title.
            axes.set_title(plot_text(shortened(title, int(width * _TITLE_LETTERS_PER_INCH))), y=1, pad=5)
            axes.locator_params(axis="y", nbins=3 + int(height * 1.5), steps=[1, 2, 5, 10], min_n_ticks=3)
            axes.tick_params(labelsize=8, length=2.5, pad=2)
            self._calendar(axes, width)
            self._boxes.append((axes, column * cell + left, self._depth, width, height))
            panels.append(Pen(axes, width, self._legends[-1][1]))
        self._depth += _BOTTOM
        return panels

    def grid(self, titles: Sequence[str]) -> list[Pen]:
        """One panel a title: smaller as there are more, and wider for a long horizon."""
        count, long = len(titles), len(self.middles) > _LONG_HORIZON
        if count == 1 or (long and count <= 4):
            columns, height = 1, 2.0 if count == 1 else 1.4
        elif count <= (12 if long else 4):
            columns, height = 2, 1.45
        else:
            columns, height = (3, 1.15) if long or count <= 9 else (4, 0.95)
        rows = (titles[start : start + columns] for start in range(0, count, columns))
        return [pen for row in rows for pen in self.row(row, columns, height)]

    def finish(self) -> Figure:
        depth = self._depth
        self._figure.set_figheight(depth)
        for axes, left, foot, width, height in self._boxes:
            axes.set_position((left / WIDTH, 1 - foot / depth, width / WIDTH, height / depth))
        for line, keys in self._legends:
            place: dict[str, Any] = {"loc": "center right", "bbox_to_anchor": (1, 1), "bbox_transform": line}
            if keys:
                self._figure.legend(handles=keys.values(), ncols=len(keys), columnspacing=1.3, **place)
        return self._figure

    def _calendar(self, axes: Axes, width: float) -> None:
        # Whatever zone the user has set for Matplotlib must not shift the dates.
        locator = _dates.AutoDateLocator("UTC", minticks=2, maxticks=max(int(width * 1.6), 4))
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            _dates.ConciseDateFormatter(
                locator, "UTC", _FORMATS, zero_formats=_FIRST_FORMATS, show_offset=False
            )
        )
        axes.set_xlim(self.edges[0], self.edges[-1])
