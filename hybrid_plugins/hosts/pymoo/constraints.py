"""pymoo's constraints for a whole batch at once: as one violation, and each as a function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual, calc_cv
from pymoo.core.problem import Problem

from ...search.equalities import Equalities
from ...search.points import Points
from ...search.protocol import Context

_DEFAULT_TOLERANCE = 1e-4  # pymoo's, for equalities


@dataclass(frozen=True)
class Constraints:
    """Reads G and H from points as values c ≤ 0. An equality is two of them, with a band of `tolerance` between."""

    inequalities: int
    equalities: int
    tolerance: float = 0.0

    def __call__(self, points: Points) -> NDArray[np.float64]:
        split = 3 + self.inequalities
        G = points.Y[:, 3:split] - Individual.default_config()["cv_ieq"]["eps"]
        H = points.Y[:, split : split + self.equalities]
        return np.concatenate((G, H - self.tolerance, -H - self.tolerance), axis=1) if self.equalities else G


def add_constraints(context: Context, problem: Problem) -> None:
    """Equalities are driven to zero, unless the user has asked for a wider tolerance than pymoo's default."""
    tolerance = Individual.default_config()["cv_eq"]["eps"]
    if problem.n_eq_constr and tolerance <= _DEFAULT_TOLERANCE:
        context.equalities, tolerance = Equalities(problem.n_eq_constr, tolerance, context.box.scale), 0.0
    if problem.n_constr:
        context.constraints = Constraints(problem.n_ieq_constr, problem.n_eq_constr, tolerance)


def violation(G: NDArray[Any], H: NDArray[Any]) -> NDArray[np.float64]:
    """Return each row's violation as ``Individual.CV`` gives it, with 0 for a feasible row and inf for NaN."""
    config = Individual.default_config()
    rules = config["cv_ieq"], config["cv_eq"]
    if all(rule["func"] is np.sum and rule["scale"] is None and rule["pow"] is None for rule in rules):
        total = np.maximum(G - rules[0]["eps"], 0).sum(1)
        if H.size:
            total = total + np.maximum(np.abs(H) - rules[1]["eps"], 0).sum(1)
    else:
        total = calc_cv(G, H, config)
    return np.where(total <= config["cv_eps"], 0.0, np.fmin(total, np.inf))
