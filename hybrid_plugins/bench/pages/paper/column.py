"""A figure as wide as a column of a two-column paper. Lengths are in inches, and it is laid out by hand for speed."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

WIDTH = 3.5
SMALL, LARGE = 7, 8  # points: ticks and names; the labels of axes, and titles
STYLE: dict[str, Any] = {
    "pdf.fonttype": 42,  # TrueType. Publishers refuse Matplotlib's default, Type 3
    "font.size": SMALL,
    "text.parse_math": False,  # a name with dollars stays text
    "axes.labelsize": LARGE,
    "axes.labelpad": 2,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 0.8,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.6,
} | {
    f"{axis}tick.{name}": size
    for axis in "xy"
    for name, size in {"major.size": 2.5, "major.width": 0.5, "major.pad": 2, "minor.size": 1.5}.items()
}

_LINE = 1.2 * SMALL / 72  # of text
_GAP = 0.06
_X_AXIS, _Y_AXIS = 0.33, 0.66  # the room for ticks and a label
_OVERHANG = 0.2  # of the last tick's label
_PLOT_HEIGHT = 1.8
_LONGEST_NAME = 1.7  # beside a row, which leaves about half of the width to the data
_HANDLE = 0.42  # a legend's sample of a line, which must show its pattern on both sides of the marker
_MARKERS_ON_A_LINE = 4  # and one at its end, where the lines are furthest apart

# In grey the marker tells an algorithm, and the dashes help to follow its line. The lengths of these lists have no
# common factor, so the first 60 algorithms differ. All the colours are dark.
_MARKERS = "os^Dvx*+<>PX"
_DASHES = "-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 2.5))
_COLOURS = "#000000", "#0b5cad", "#b3261e", "#1b7837", "#762a83", "#9c5a00", "#00707a"


def look(index: int) -> dict[str, Any]:
    marker = _MARKERS[index % len(_MARKERS)]
    fill = {} if marker in "*PX" else {"markerfacecolor": "white"}
    return {
        "marker": marker,
        "linestyle": _DASHES[index % len(_DASHES)],
        "color": _COLOURS[index % len(_COLOURS)],
    } | fill


@cache
def _width(text: str, size: float = SMALL) -> float:
    font = FontProperties(size=size)
    return (
        max(float(text_to_path.get_text_width_height_descent(line, font, False)[0]) for line in text.split("\n")) / 72
    )


def wrapped(text: str, width: float, size: float = SMALL) -> str:
    """Break a name into lines of this width: after a space, a bracket or the like, or within a word that is longer."""
    lines = [""]
    for word in re.findall(r"[^ ,(/:]*[,(/:]* ?", " ".join(text.split())):
        for piece in [word] if _width(word, size) <= width else word:
            if lines[-1] and _width((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def _height(text: str) -> float:
    return _LINE * (text.count("\n") + 1)


class Column:
    """A figure with one pair of axes, whose margins fit any of `titles`. It is drawn on anew for each of them."""

    def __init__(self, left: float, below: float, height: float, titles: Sequence[str]) -> None:
        self._title_width = WIDTH - 2 * _GAP
        above = _GAP + max((_GAP + _height(self._fitted(title)) * LARGE / SMALL for title in titles), default=0)
        total = below + _X_AXIS + height + above
        self.figure = Figure(figsize=(WIDTH, total))
        box = left / WIDTH, (below + _X_AXIS) / total, (WIDTH - left - _OVERHANG) / WIDTH, height / total
        self.axes: Any = self.figure.add_axes(box)
        self._title = self.figure.text(1 - _GAP / WIDTH, 1 - _GAP / 2 / total, "", ha="right", va="top", size=LARGE)

    def _fitted(self, title: str) -> str:
        return wrapped(title, self._title_width, LARGE)

    def begin(self, title: str) -> None:
        """Remove the data. The ticks stay, as making them takes most of a figure's time."""
        for artist in (*self.axes.lines, *self.axes.collections):
            artist.remove()
        self.axes.relim()
        self._title.set_text(self._fitted(title))


def with_legend(names: Sequence[str], titles: Sequence[str] = ()) -> Column:
    """Return a figure for curves, with their names below it in as many columns as fit."""
    labels = [wrapped(name, WIDTH - _HANDLE - 3 * _GAP) for name in names]
    for count in range(min(4, len(labels)), 0, -1):
        columns = [list(part) for part in np.array_split(np.array(labels, dtype=object), count)]
        if sum(_HANDLE + 3 * _GAP + max(map(_width, part)) for part in columns) <= WIDTH:
            break
    column = Column(
        _Y_AXIS, _GAP + max(sum(_height(label) + _GAP / 4 for label in part) for part in columns), _PLOT_HEIGHT, titles
    )
    em = SMALL / 72
    spacing = {"handlelength": _HANDLE / em, "handletextpad": _GAP / em, "columnspacing": 2 * _GAP / em}
    spacing |= {"labelspacing": _GAP / 4 / em, "borderpad": 0, "borderaxespad": _GAP / 2 / em}
    handles = [Line2D([], [], **look(index)) for index in range(len(names))]
    legend = column.figure.legend(
        handles, ["x"] * len(names), loc="lower center", ncols=count, frameon=False, **spacing
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # set late, as a legend drops labels that start with an underscore
    return column


def with_rows(names: Sequence[str], titles: Sequence[str] = ()) -> tuple[Column, Any]:
    """Return a figure that has a row for each name, from the top down, and the places of the rows."""
    labels = [wrapped(name, _LONGEST_NAME) for name in names]
    heights = np.array([_height(label) + _GAP for label in labels])
    column = Column(max(map(_width, labels)) + 2 * _GAP, 0, heights.sum(), titles)
    rows = heights.cumsum() - heights / 2
    column.axes.set_yticks(rows, labels)
    column.axes.set_ylim(heights.sum(), 0)
    return column, rows


def draw_curve(axes: Any, x: Any, y: Any, index: int, count: int) -> None:
    """Draw the line of one of `count` algorithms. Their markers take turns, so that equal lines both show."""
    x, y, style = x[np.isfinite(y)], y[np.isfinite(y)], look(index)
    if len(x):
        shares = np.r_[(np.arange(_MARKERS_ON_A_LINE) + index / count) / _MARKERS_ON_A_LINE, 1]
        places = x[0] + (x[-1] - x[0]) * shares
        axes.plot(x, y, **style | {"marker": ""})
        axes.plot(places, np.interp(places, x, y), **style | {"linestyle": ""}, zorder=3, clip_on=False)
