"""One problem as a user would pose it, and how a run on it is judged."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem

Array = NDArray[Any]
EQUALITY_TOLERANCE = 1e-4  # pymoo's default


@dataclass
class Outcome:
    """What the optimizer returned, and what the objective saw of the run."""

    x: Any  # None if there is no result
    value: float = np.nan  # as the optimizer reports it
    noise: float | None = None
    message: str = ""
    phases: dict[str, Any] = field(default_factory=dict)
    points: list[Any] = field(default_factory=list)
    solved_at: float = np.inf  # when the last target was met, on the simulated clock


@dataclass
class Task:
    """A run ends in one figure, which is lower the better it went. Unless there is a `judge`, that is the error."""

    problem: Problem
    budget: int
    targets: tuple[float, float]  # the figures that score 0 and 1
    optimum: float = 0.0
    unit: float = 1.0  # of the error
    exact: Callable[[Any], float] | None = None  # the objective without its noise, if it has any
    judge: Callable[[Outcome], float] | None = None
    enough: float | None = None  # an error at which the run is stopped; by default the last target, to save time
    x0: Array | None = None
    is_order: bool = False
    options: dict[str, Any] = field(default_factory=dict)  # of the algorithm
    parametrization: Any = None  # for Nevergrad, if the problem's own variables will not do
    flatten: Callable[[Any], Any] | None = None  # from a value of that parametrization to a point of the problem
    lost: float = 0.0  # the share of the asks that are never told, in Nevergrad

    def __post_init__(self) -> None:
        if self.enough is None:
            self.enough = -np.inf if self.exact or self.judge else self.targets[1]

    def errors(self, out: dict[str, Array]) -> Array:
        """Return the error of each evaluated point. It is infinite if the point failed or is infeasible."""
        values = out["F"][:, 0]
        holds = (out["G"] <= 0).all(axis=1) & (np.abs(out["H"]) <= EQUALITY_TOLERANCE).all(axis=1)
        return np.where(holds & ~np.isnan(values), (values - self.optimum) / self.unit, np.inf)

    def figure(self, outcome: Outcome) -> float:
        if self.judge:
            return float(self.judge(outcome))
        if outcome.x is None:
            return np.inf
        if self.exact:
            return float(self.exact(outcome.x) - self.optimum) / self.unit
        return float(self.errors(self.problem.do(np.array([outcome.x]), ["F", "G", "H"]))[0])

    def score(self, figure: float) -> float:
        """Return how far a figure has come from the first target to the last, on a logarithmic scale."""
        first, last = self.targets
        return float(np.log(first / np.clip(figure, last, first)) / np.log(first / last))


class Formula(Problem):
    """A problem from functions of one point. `G` and `H` return all inequalities and all equalities."""

    def __init__(self, F: Callable[[Any], float], G: Any = None, H: Any = None, **shape: Any) -> None:
        super().__init__(**shape)
        self.functions = {name: function for name, function in {"F": F, "G": G, "H": H}.items() if function}

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        for name, function in self.functions.items():
            out[name] = np.array([function(x) for x in X], dtype=float)


def in_box(function: Callable[[Array], float], n_var: int, lower: Any, upper: Any, **more: Any) -> Formula:
    return Formula(function, n_var=n_var, xl=lower, xu=upper, **more)


def squares(x: Any) -> float:
    return float(np.dot(x, x))
