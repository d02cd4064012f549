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
from ..shares import BUDGETS, Share, curve
from ..statistics import Scores, critical_difference, quartiles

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
    reached = bars = 0
    for row, mean in enumerate(means):
        last = int((means < mean + gap).sum()) - 1
        if last > max(row, reached):
            reached, bars = last, bars + 1
            axes.vlines(count + 0.04 * count * bars, row - 0.1, last + 0.1, color="black", linewidth=3)
    axes.set_yticks(range(count), [_literal(name) for name in means.index])
    axes.set(xticks=range(1, count + 1), xlabel=f"mean rank (critical difference {gap:.2f})", ylim=(count - 0.5, -0.5))
    axes.set_xlim(0.9, count + 0.04 * count * (bars + 2))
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
            axes.set_ylabel("error" if group["optimum"].notna().all() else "value")
    _legend(figure, algorithms, "upper center", per_line)
    return figure


def _shown(values: Any, runs: pd.DataFrame) -> Any:
    """Return values with solved ones at the tolerance, so that they fit a log scale, and without infinities."""
    floor = runs["tolerance"].iloc[0] if runs["optimum"].notna().all() else math.nan
    return np.where(np.isfinite(values), np.fmax(values, floor), np.nan)


def _scale(axes: Any, axis: str = "y") -> None:
    low, high = getattr(axes.dataLim, f"interval{axis}")
    if 0 < low < high / 30:
        axes.set(**{f"{axis}scale": "log"})


def _convergence(axes: Any, runs: pd.DataFrame, algorithms: list[str]) -> None:
    for algorithm, group in runs.groupby("algorithm", sort=False):
        curves, look = [curve(run) for run in group.itertuples()], _look(algorithms.index(algorithm))
        spent, ordered = curves[0][0], np.sort([errors for _, errors in curves], axis=0)
        low, median, high = (_shown(ordered[round(q * (len(curves) - 1))], runs) for q in (0.25, 0.5, 0.75))
        keep = spent >= spent[-1] / 100
        axes.plot(spent[keep], median[keep], **look)
        axes.fill_between(spent[keep], low[keep], high[keep], color=look["color"], alpha=0.15, linewidth=0)
    axes.set_xlabel("evaluations" if runs["budget"].notna().all() else "seconds")
    axes.locator_params(axis="x", nbins=round(8 * axes.get_position().width) + 2)
    _scale(axes)


def _boxes(axes: Any, runs: pd.DataFrame, algorithms: list[str]) -> None:
    for algorithm, group in runs.groupby("algorithm", sort=False):
        values, index = _shown(group["error"].fillna(group["value"]).to_numpy(), runs), algorithms.index(algorithm)
        look = _look(index)
        axes.boxplot(
            values[~np.isnan(values)],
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
    axes, finals = figure.subplots(), runs["error"].fillna(runs["value"])
    for row, name in enumerate(names):
        values, color = (
            _shown(finals[runs["algorithm"] == name].to_numpy(), runs),
            _look(algorithms.index(name))["color"],
        )
        if len(values := np.sort(values[~np.isnan(values)])):
            low, high = quartiles(values)
            axes.hlines(row, values[0], values[-1], color=color, linewidth=0.8)
            axes.fill_between([low, high], row - 0.3, row + 0.3, color=color, alpha=0.25, linewidth=0)
            axes.vlines(np.median(values), row - 0.3, row + 0.3, color=color, linewidth=2.5)
            axes.plot(values, np.full(len(values), row), ".", color=color)
    axes.set_yticks(range(len(names)), [_literal(name) for name in names])
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="error" if runs["optimum"].notna().all() else "value")
    _scale(axes, "x")
    return figure
