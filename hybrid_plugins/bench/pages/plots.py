"""The figures of a report, as SVG."""

import io
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..results import Results
from ..shares import BUDGETS, Share
from ..statistics import Scores, critical_difference
from .plot_data import box, finals, level_groups, measure, quartile_curves, spans_decades, unit_of_budget

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "hybrid-plugins",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Plot(NamedTuple):
    title: str
    note: str
    svg: bytes


def build_plots(results: Results, scores: Scores, curves: dict[str, Share]) -> dict[str, Plot]:
    """Return the figures that apply, by the name of their files."""
    plots = {}
    runs = results.paired[results.paired["status"] == "ok"]
    with matplotlib.rc_context(_STYLE):
        ranks = scores.ranks()
        if min(ranks.shape) >= 2:
            p = scores.friedman()
            note = "A bar joins algorithms that Nemenyi's test at 0.05 cannot tell apart."
            note += "" if p is None else f" Friedman's test gives p = {p:.2g}."
            plots["ranks"] = Plot("Friedman ranks", note, _svg(_rank_diagram(ranks)))
        if curves:
            note = (
                "The share of the target errors that the best point so far has reached, with 95% confidence bands, on "
                "the problems that all ran. A failed run reaches none."
            )
            plots["targets"] = Plot("Targets reached", note, _svg(_targets(curves, results.algorithms)))
        if np.isfinite(runs["value"]).any():
            note = "The median of the best result so far, with the quartiles shaded."
            plots["convergence"] = Plot("Convergence", note, _svg(_grid(runs, results.algorithms, _convergence)))
            note = "The final result of each run that found a feasible point."
            if len(scores.problems) == 1:
                figure = _labelled_boxes(runs, results.algorithms, scores.order)
            else:
                figure = _grid(runs, results.algorithms, _boxes)
            plots["boxes"] = Plot("Final results", note, _svg(figure))
    return plots


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _literal(text: str) -> str:
    """Keep a user's label from being read as a formula."""
    return text.replace("$", r"\$")


def _look(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "linestyle": ["-", "--", ":"][index // 10 % 3]}


def _legend(figure: Figure, algorithms: list[str], place: str, columns: int) -> None:
    handles = [Line2D([], [], **_look(i)) for i in range(len(algorithms))]
    legend = figure.legend(handles, ["x"] * len(handles), loc=place, ncols=columns, frameon=False)  # type: ignore[call-overload]
    for text, algorithm in zip(legend.get_texts(), algorithms, strict=True):
        text.set_text(_literal(algorithm))  # set late, as a legend drops labels that start with an underscore


def _rank_diagram(ranks: pd.DataFrame) -> Figure:
    means = ranks.mean().sort_values(kind="stable")
    count, gap = len(means), critical_difference(ranks.shape[1], ranks.shape[0])
    figure = Figure(figsize=(8, 1.2 + 0.3 * count), layout="constrained")
    axes = figure.subplots()
    axes.hlines(range(count), 1, means, color="0.8", linewidth=0.8)
    axes.plot(means, range(count), "o", color="C0")
    for row, mean in enumerate(means):
        axes.annotate(f"{mean:.2f}", (mean, row), xytext=(6, -3), textcoords="offset points")
    groups = level_groups(means, gap)
    # In shares of the axes' width: the room for the last rank's number, and that for each bar.
    number, bar = 0.14, min(0.03, 0.3 / max(1, len(groups)))
    for place, (first, last) in enumerate(groups):
        x = 1 - bar * (len(groups) - place)
        axes.vlines(x, first - 0.1, last + 0.1, color="black", linewidth=3, transform=axes.get_yaxis_transform())
    axes.set_yticks(range(count), [_literal(name) for name in means.index])
    axes.set(xticks=range(1, count + 1), xlabel=f"mean rank (critical difference {gap:.2f})", ylim=(count - 0.5, -0.5))
    axes.set_xlim(0.9, 0.9 + (count - 0.9) / (1 - number - bar * len(groups)))
    return figure


def _targets(curves: dict[str, Share], algorithms: list[str]) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    for algorithm, share in curves.items():
        look = _look(algorithms.index(algorithm))
        axes.plot(BUDGETS, share.mean, **look)
        axes.fill_between(BUDGETS, share.low, share.high, color=look["color"], alpha=0.15, linewidth=0)
    axes.set(
        xscale="log", xlabel="share of the budget", ylabel="share of targets reached", xlim=(1e-3, 1), ylim=(0, None)
    )
    _legend(figure, algorithms, "outside right upper", 1)
    return figure


def _grid(runs: pd.DataFrame, algorithms: list[str], draw: Callable[[Any, pd.DataFrame, list[str]], None]) -> Figure:
    groups = list(runs.groupby("problem", sort=False))
    columns = min(4, len(groups))
    rows, per_line = math.ceil(len(groups) / columns), max(1, min(4, 120 // (8 + max(map(len, algorithms)))))
    legend = 0.25 * math.ceil(len(algorithms) / per_line) + 0.45
    height = (2.4 if len(groups) > 2 else 3.6) * rows + legend
    figure = Figure(figsize=(11, height))  # laid out by hand, as the automatic layout is slow for many axes
    margins = {"left": 0.08, "right": 0.98, "top": 1 - legend / height, "bottom": 0.5 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.5, wspace=0.38, **margins)
    for index, (problem, group) in enumerate(groups):
        axes = figure.add_subplot(grid[index])
        axes.set_title(_literal(problem), fontsize=9)
        draw(axes, group, algorithms)
        axes.minorticks_off()
        if index % columns == 0:
            axes.set_ylabel(measure(group))
    _legend(figure, algorithms, "upper center", per_line)
    return figure


def _scale(axes: Any, axis: str = "y") -> None:
    if spans_decades([getattr(axes.dataLim, f"interval{axis}")]):
        axes.set(**{f"{axis}scale": "log"})


def _convergence(axes: Any, runs: pd.DataFrame, algorithms: list[str]) -> None:
    for algorithm, (spent, low, median, high) in quartile_curves(runs).items():
        look = _look(algorithms.index(algorithm))
        axes.plot(spent, median, **look)
        axes.fill_between(spent, low, high, color=look["color"], alpha=0.15, linewidth=0)
    axes.set_xlabel(unit_of_budget(runs))
    axes.locator_params(axis="x", nbins=round(8 * axes.get_position().width) + 2)
    _scale(axes)


def _boxes(axes: Any, runs: pd.DataFrame, algorithms: list[str]) -> None:
    for algorithm, values in finals(runs).items():
        look = _look(index := algorithms.index(algorithm))
        axes.boxplot(
            values,
            positions=[index],
            widths=0.6,
            manage_ticks=False,
            boxprops=look,
            whiskerprops=look,
            showcaps=False,
            medianprops=look | {"linewidth": 2.5},
            flierprops={"marker": ".", "markeredgecolor": look["color"]},
        )
    axes.set(xticks=[], xlim=(-0.6, len(algorithms) - 0.4))
    _scale(axes)


def _labelled_boxes(runs: pd.DataFrame, algorithms: list[str], order: list[str]) -> Figure:
    """A row for each algorithm, from the best down: the quartiles, the median, and a dot for each run."""
    names = [name for name in order if name in algorithms]
    figure = Figure(figsize=(11, 0.8 + 0.5 * len(names)), layout="constrained")
    axes = figure.subplots()
    for name, values in finals(runs).items():
        row, color = names.index(name), _look(algorithms.index(name))["color"]
        least, low, median, high, most = box(values)
        axes.hlines(row, least, most, color=color, linewidth=0.8)
        axes.fill_between([low, high], row - 0.3, row + 0.3, color=color, alpha=0.25, linewidth=0)
        axes.vlines(median, row - 0.3, row + 0.3, color=color, linewidth=2.5)
        axes.plot(values, np.full(len(values), row), ".", color=color)
    axes.set_yticks(range(len(names)), [_literal(name) for name in names])
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=measure(runs))
    _scale(axes, "x")
    return figure
