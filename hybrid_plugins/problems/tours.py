"""The travelling salesman, with the shortest tour found exactly."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks as check
from .base import Benchmark


class Tour(Benchmark):
    """Visit random cities and return. They are uniform in a square (function 1), or in five clusters (2)."""

    FUNCTIONS = (1, 2)

    def __init__(self, function: int, n_var: int = 50, instance: int = 1) -> None:
        check.one_of("function", function, self.FUNCTIONS)
        n_var = check.integer("the number of cities", n_var, 3)
        rng = np.random.default_rng([function, n_var, check.integer("instance", instance, 1)])
        cities = rng.uniform(0, 100, (n_var, 2))
        if function == 2:
            cities = cities[:5][np.arange(n_var) % min(5, n_var)] + rng.normal(0, 8, (n_var, 2))
        self.distances = np.linalg.norm(cities[:, None] - cities, axis=2)
        super().__init__(f"tour-f{function}-d{n_var}", None, n_var=n_var, xl=0, xu=n_var - 1, vtype=int)

    def _values(self, X: NDArray[Any]) -> Any:
        return self.distances[X, np.roll(X, 1, axis=1)].sum(axis=1)

    @cached_property
    def optimum(self) -> float:  # type: ignore[override]
        """Choose two roads at each city, and forbid the loops that result until there is only one."""
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        a, b = np.triu_indices(self.n_var, 1)
        cities = np.arange(self.n_var)[:, None]
        rules = [LinearConstraint((a == cities) | (b == cities), 2, 2)]
        while True:
            found = milp(
                self.distances[a, b], integrality=1, bounds=(0, 1), constraints=rules, options={"mip_rel_gap": 0}
            )
            roads = found.x > 0.5
            count, loops = connected_components(
                coo_array((roads[roads], (a[roads], b[roads])), self.distances.shape).toarray()
            )
            if count == 1:
                return float(self.distances[a, b][roads].sum())
            inside = loops == np.arange(count)[:, None]
            rules.append(LinearConstraint(inside[:, a] & inside[:, b], ub=inside.sum(axis=1) - 1))
