"""pymoo's rules for constraints, which a user can change in ``Individual.default_config``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual, calc_cv
from pymoo.core.problem import Problem

from ...search.box import Box
from ...search.constraints import Constraints
from ...search.equalities import EqualitySizes

_DEFAULT_TOLERANCE = 1e-4  # pymoo's, for equalities


def constraints_of(problem: Problem, box: Box) -> Constraints | None:
    """Equalities are driven to zero, unless the user has asked for a wider tolerance than pymoo's default."""
    if not problem.n_constr:
        return None
    config, counts = Individual.default_config(), (problem.n_ieq_constr, problem.n_eq_constr)
    for_inequalities, for_equalities = config["cv_ieq"]["eps"], config["cv_eq"]["eps"]
    if problem.n_eq_constr and for_equalities <= _DEFAULT_TOLERANCE:
        return Constraints(*counts, for_inequalities, sizes=EqualitySizes(counts[1], for_equalities, box.scale))
    return Constraints(*counts, for_inequalities, for_equalities)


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
