"""pymoo's constraints for a whole batch at once: as one violation, and each as a function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual, calc_cv

from ...search.points import Points


@dataclass(frozen=True)
class Constraints:
    """Reads G and H from points as values c ≤ 0. An equality is two of them, as it holds within a tolerance."""

    inequalities: int
    equalities: int

    def __call__(self, points: Points) -> NDArray[np.float64]:
        config, split = Individual.default_config(), 3 + self.inequalities
        G, H, tolerance = points.Y[:, 3:split], points.Y[:, split : split + self.equalities], config["cv_eq"]["eps"]
        G = G - config["cv_ieq"]["eps"]
        return np.concatenate((G, H - tolerance, -H - tolerance), axis=1) if self.equalities else G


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
