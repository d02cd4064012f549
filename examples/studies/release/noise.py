"""Problems with noise or crashes, on which both the result and what is reported of it must be right."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.variable import Choice

from .cliffs import with_noise
from .task import Array, Formula, Outcome, Task, in_box, squares

YES_OR_NO = (1, 0.5)  # the targets of a figure that is 1 if the run went wrong, and 0 if not


def five_options(seed: int) -> Task:
    """One of five options is better by half the noise's deviation. The error is 1 for any other."""

    def exact(x: dict[str, Any]) -> float:
        return float(x["option"] != "abcde"[seed % 5])

    problem = Formula(with_noise(exact, 2, seed), vars={"option": Choice(options=list("abcde"))})
    return Task(problem, 600, YES_OR_NO, exact=exact)


def reported_mean(seed: int) -> Task:
    """The figure is how far the value reported for the chosen option is from the truth, in standard errors."""
    task = five_options(seed)

    def distance(outcome: Outcome) -> float:
        return abs(outcome.value - task.exact(outcome.x)) / 2 * outcome.points.count(outcome.x) ** 0.5

    return replace(task, targets=(10, 2), judge=distance)


def reported_failures(seed: int) -> Task:
    """No evaluation of the five options fails, so the message should not speak of failures."""
    return replace(five_options(seed), judge=lambda outcome: "fail" in outcome.message)


def win_or_lose(seed: int) -> Task:
    """Each evaluation is a game that is won or lost. The error is the chance of losing, above its least of 0.1."""
    rng = np.random.default_rng([seed, 1])

    def chance(x: Array) -> float:
        return 0.1 + 0.25 * squares(x - 0.3)

    problem = in_box(lambda x: rng.random() < chance(x), 2, -1, 1)
    return Task(problem, 2000, (0.5, 0.005), 0.1, exact=chance, options={"noisy": True})


def noisy_constraint(seed: int) -> Task:
    """The least Σx of four variables with Σ 1/x ≤ 2, and noise of 0.1 on both. A result may break that by 0.1."""

    def exact(x: Array) -> float:
        return x.sum() if np.sum(1 / x) <= 2.1 else np.inf

    cost, load = with_noise(np.sum, 0.1, seed), with_noise(lambda x: np.sum(1 / x) - 2, 0.1, seed + 1)
    return Task(in_box(cost, 4, 0.1, 10, G=load, n_ieq_constr=1), 1000, (1, 0.01), 8, 8, exact)


def crashes_while_infeasible(seed: int) -> Task:
    """An exact function without a feasible point, of whose calls 30% return NaN. No noise should be reported."""
    rng = np.random.default_rng([seed, 1])

    def crashing(x: Array) -> float:
        return np.nan if rng.random() < 0.3 else squares(x)

    problem = in_box(crashing, 3, -5, 5, G=lambda x: 1 + squares(x - 1), n_ieq_constr=1)
    return Task(problem, 500, YES_OR_NO, judge=lambda outcome: outcome.noise is not None or "nois" in outcome.message)


def huge_values(seed: int, scale: float, penalty: float) -> Task:
    """A noisy bowl times `scale`, with a penalty where a noisy test fails. The value and the noise should be finite."""
    bowl = with_noise(lambda x: 1 + squares(x - 1), 0.1, seed)
    test = with_noise(lambda x: x[0] - 1, 0.3, seed + 1)
    problem = in_box(lambda x: scale * bowl(x) + penalty * (test(x) > 0), 3, -5, 5)
    return Task(
        problem, 500, YES_OR_NO, judge=lambda outcome: not np.isfinite([outcome.value, outcome.noise or 0]).all()
    )


def repeats(seed: int) -> Task:
    """An exact slope, whose least is in a corner. The figure is the share of evaluations that repeat a point."""

    def repeated(outcome: Outcome) -> float:
        return 1 - len(np.unique(outcome.points, axis=0)) / len(outcome.points)

    return Task(in_box(np.sum, 2, -5, 5), 500, (1, 0.01), judge=repeated)
