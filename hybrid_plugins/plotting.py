"""A picture of one run, in either host."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks as check
from .operators.types import Floats, Mask
from .search.search import Search
from .search.trace import Course

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_PHASES = (
    *("de", "cmaes", "bfgs", "sqp", "model", "walk", "repeat", "initial", "subgradient", "random"),  # in strong colours
    *("scan", "gauge", "sr1", "lattice", "stairs", "sweep", "redraw", "blocks", "halving", "steps"),
)
_LOGARITHMIC = 30  # the ratio of the largest size to the last one, from which the axis is logarithmic
_LEVEL = 1e-6  # a run whose values differ by a smaller share is drawn as level, and not magnified


def plot_run(run: Any, *, optimum: float | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the best value of a run against its evaluations, coloured by phase, and return the Matplotlib axes.

    The legend has each phase's share of the evaluations. A stretch without a feasible point is hatched, and shows the
    value of the least infeasible one. A run that has no feasible point at all shows its violation instead. Under noise
    the line is the lowest value seen, which is partly luck, and a band marks the mean and the deviation at the result.

    Every run keeps this record, so `save_history` is not needed. A long run has joined neighbouring batches, and such
    a stretch has the colour of the phase that gained most in it.

    Parameters
    ----------
    run : The result of pymoo's `minimize`, or one of our algorithms or Nevergrad optimizers, finished or not.
    optimum : The least possible value, if you know it. The picture then shows the error above that.
    ax : The axes to draw on. By default they are those of a new pyplot figure.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from hybrid_plugins import AutoHybrid
    >>> result = minimize(get_problem("ackley"), AutoHybrid(), ("n_eval", 300), seed=1)
    >>> plot_run(result).get_xlabel()
    'evaluations'
    """
    course = _course_of(run)
    offset = 0.0 if optimum is None else check.number("optimum", optimum, -np.inf)
    ax = _axes(ax)
    evaluations, violations, values = (np.array([row[i] for row in course.rows], dtype=float) for i in range(3))
    starts = np.r_[0, evaluations[:-1]]
    is_feasible = violations == 0
    if is_feasible.any():
        heights, quantity = values - offset, "value" if optimum is None else "error"
        label = f"best {quantity}" if course.belief is None else f"lowest {quantity} seen"
    else:
        heights, label = violations, "least violation" if np.isfinite(violations).any() else "every evaluation failed"
    heights = np.where(np.isfinite(heights), heights, np.nan)
    _draw_phases(ax, course, starts, evaluations, heights)
    _mark_infeasible(ax, starts, evaluations, ~is_feasible)
    if course.belief is not None and is_feasible.any():
        mean, noise = course.belief[0] - offset, course.belief[1]
        ax.axhline(mean, color="black", linestyle="--", linewidth=1, label="mean at the result")
        ax.axhspan(mean - noise, mean + noise, color="0.9", zorder=0, label="± the noise")
    _choose_scale(ax, heights, course.belief[1] if course.belief else 0.0)
    ax.set(xlabel="evaluations", ylabel=label, xlim=(0, max(evaluations[-1], 1)))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax


def _axes(ax: Any) -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(8, 4), layout="constrained")
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, got a {type(ax).__name__}")
    return ax


def _course_of(run: Any) -> Course:
    if hasattr(run, "_picture"):
        return Course(*run._picture)
    run = getattr(run, "algorithm", run)
    if not hasattr(run, "_search"):
        raise TypeError(
            f"plot_run got a {type(run).__name__} that has no record of a run. It takes the result of pymoo's minimize "
            "with an algorithm of hybrid_plugins, or in Nevergrad such an optimizer itself, not its recommendation"
        )
    search: Search | None = run._search
    if search is None or not search.trace.rows:
        raise ValueError("there is nothing to plot yet: the run has evaluated no point")
    return search.course()


def _draw_phases(ax: "Axes", course: Course, starts: Floats, ends: Floats, heights: Floats) -> None:
    """Draw a line for each phase. In each of its stretches that runs level, and then falls by the stretch's gain."""
    before, gap = np.r_[np.nan, heights[:-1]], np.full(len(ends), np.nan)
    before = np.where(np.isnan(before), heights, before)
    X, Y = np.column_stack((starts, ends, ends, gap)), np.column_stack((before, before, heights, gap))
    phases, total = np.array([row[3] for row in course.rows]), max(sum(course.spent.values()), 1)
    for (phase, spent), colour in zip(course.spent.items(), _colours(list(course.spent)), strict=True):
        rows, share = phases == phase, spent / total
        label = f"{phase}: {share:.0%}" if share >= 0.01 else f"{phase}: under 1%"
        is_drawn = np.column_stack((rows, rows, rows, rows & ~np.r_[rows[1:], False]))  # a gap where the phase ends
        ax.plot(X[is_drawn], Y[is_drawn], color=colour, linewidth=2.5, solid_capstyle="round", label=label)


def _colours(phases: list[str]) -> list[Floats]:
    """A usual phase has the same colour in every picture. The others take those that the run leaves free."""
    from matplotlib import colormaps

    pairs = colormaps["tab20"](np.arange(len(_USUAL_PHASES)))
    colours = dict(zip(_USUAL_PHASES, [*pairs[::2], *pairs[1::2]], strict=True))
    free = cycle([colour for phase, colour in colours.items() if phase not in phases] or [np.zeros(3)])
    return [colours[phase] if phase in colours else next(free) for phase in phases]


def _mark_infeasible(ax: "Axes", starts: Floats, ends: Floats, is_infeasible: Mask) -> None:
    """Hatch each stretch in which the best point was infeasible, or had failed."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_infeasible, False]))
    for number, (first, after) in enumerate(edges.reshape(-1, 2)):
        label = None if number else "no feasible point"
        end = ends[min(after, len(ends) - 1)]  # a batch's gain is drawn at its end
        ax.axvspan(starts[first], end, fill=False, hatch="///", color="0.75", linewidth=0, label=label)


def _choose_scale(ax: "Axes", heights: Floats, noise: float) -> None:
    """Use logarithms if the first values dwarf the last. Near 0 and below it they give way to a linear scale."""
    heights = heights[~np.isnan(heights)]
    if not heights.any():
        return
    last = heights[-1]
    if np.ptp(heights) < _LEVEL * abs(last):
        ax.set_ylim(last - abs(last) / 10, last + abs(last) / 10)
        return
    heights = heights[heights >= last]  # lower ones are infeasible, and should not decide the scale
    sizes = np.maximum(np.abs(heights), noise)
    sizes = sizes[sizes > 0]
    if not len(sizes) or sizes.max() < _LOGARITHMIC * sizes[-1]:
        return
    if last > 0 and not noise:
        ax.set_yscale("log")
    else:
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(max(sizes[-1], 1e-300))))
        ax.locator_params(axis="y", numticks=8)
