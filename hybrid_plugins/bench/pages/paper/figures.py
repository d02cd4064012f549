"""The figures of a report as PDF, to be printed in a paper's column and in grey."""

import io
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from ...results import Results
from ...shares import BUDGETS, Share
from ...statistics import Scores, critical_difference
from ..plot_data import box, finals, level_groups, measure, quartile_curves, unit_of_budget
from .column import STYLE, draw_curve, with_legend, with_rows
from .scales import Scale


def build_pdfs(names: Iterable[str], results: Results, scores: Scores, curves: dict[str, Share]) -> dict[str, bytes]:
    """Return the named figures. Those that show a single problem have a page for each, in the order of the tables."""
    problems = dict(list(results.paired.groupby("problem", sort=False)))
    pages = {
        "ranks": _ranks(scores.ranks()),
        "targets": _targets(curves, results.algorithms),
        "convergence": _convergence(problems, results.algorithms),
        "boxes": _boxes(problems, results.algorithms),
    }
    with style.context(["default", STYLE]):  # the user's own settings could change the size or the fonts
        return {name: _pdf(pages[name]) for name in names}


def _pdf(pages: Iterator[Figure]) -> bytes:
    buffer = io.BytesIO()
    with PdfPages(buffer, metadata={"CreationDate": None}) as file:
        for figure in pages:
            file.savefig(figure)
    return buffer.getvalue()


def _ranks(ranks: pd.DataFrame) -> Iterator[Figure]:
    means = ranks.mean().sort_values(kind="stable")
    count, gap = len(means), critical_difference(ranks.shape[1], ranks.shape[0])
    (column, rows), groups = with_rows(list(means.index)), level_groups(means, gap)
    axes = column.axes
    axes.grid(axis="y", color="0.8", linewidth=0.4)
    axes.plot(means, rows, "o", color="black", clip_on=False)
    beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center_baseline"}
    for row, mean in zip(rows, means, strict=True):
        axes.annotate(f"{mean:.2f}", (mean, row), bbox={"color": "white", "pad": 0.5}, **beside)
    # In shares of the axes' width: the room for the last rank's number, and that for each bar.
    number, bar = 0.22, min(0.035, 0.3 / max(1, len(groups)))
    for place, ends in enumerate(groups):
        x = [1 - bar * (len(groups) - place - 1)] * 2
        axes.plot(x, rows[list(ends)], "k", linewidth=1.8, transform=axes.get_yaxis_transform(), clip_on=False)
    axes.set_xticks(range(1, count + 1, -(-count // 6)))
    axes.set(xlim=(1, 1 + (count - 1) / (1 - number - bar * len(groups))), xlabel=f"mean rank (CD = {gap:.2f})")
    yield column.figure


def _targets(curves: dict[str, Share], algorithms: list[str]) -> Iterator[Figure]:
    column, x = with_legend(algorithms), np.log10(BUDGETS)
    for algorithm, share in curves.items():
        draw_curve(column.axes, x, share.mean, algorithms.index(algorithm), len(algorithms))
    Scale(is_log=True).mark(column.axes.xaxis, "share of the budget", 4)
    column.axes.set_ylabel("share of targets reached")
    yield column.figure


def _convergence(problems: dict[str, pd.DataFrame], algorithms: list[str]) -> Iterator[Figure]:
    column = with_legend(algorithms, list(problems))
    for problem, runs in problems.items():
        column.begin(problem)
        curves = quartile_curves(runs[runs["status"] == "ok"])
        scale = Scale.of([median for _, _, median, _ in curves.values()])
        for algorithm, (spent, _, median, _) in curves.items():
            draw_curve(column.axes, spent, scale.place(median), algorithms.index(algorithm), len(algorithms))
        Scale().mark(column.axes.xaxis, unit_of_budget(runs), 6)
        scale.mark(column.axes.yaxis, f"median {measure(runs)}", 7)
        yield column.figure


def _boxes(problems: dict[str, pd.DataFrame], algorithms: list[str]) -> Iterator[Figure]:
    column, places = with_rows(algorithms, list(problems))
    axes = column.axes
    for problem, runs in problems.items():
        column.begin(problem)
        samples = finals(runs)
        scale = Scale.of(list(samples.values()))
        if samples:
            rows = places[[algorithms.index(name) for name in samples]]
            values = [scale.place(sample) for sample in samples.values()]
            least, low, median, high, most = np.array([box(sample) for sample in values]).T
            axes.hlines(rows, least, most, "black", linewidth=0.5)
            axes.hlines(rows, low, high, "0.75", linewidth=7, zorder=1)
            axes.plot(median, rows, "|", color="black", markersize=9, markeredgewidth=1.3)
            axes.plot(np.concatenate(values), rows.repeat(list(map(len, values))), ".", color="black", markersize=2)
        scale.mark(axes.xaxis, f"final {measure(runs)}", round(5 * axes.get_position().width) + 1)
        yield column.figure
