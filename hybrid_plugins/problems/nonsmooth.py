"""Problems with kinks and stairs that the optimizer is not told of: penalties, norms of errors, hidden integers."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.problems import get_problem

from .. import _checks as check
from .base import Benchmark
from .suites import MixedBBOB


class Penalised(Benchmark):
    """One of pymoo's g problems as its relative error plus 1,000 times its summed violation, with no constraints.

    These are the ones with only inequalities, except g10, whose violations are too small for that penalty. On g2
    it is too weak in one corner, where all variables are nearly 0, so a run that finds that corner counts as solved.
    """

    FUNCTIONS = (1, 2, 4, 6, 7, 8, 9, 12, 16, 18, 19, 24)

    def __init__(self, function: int) -> None:
        self.inner = inner = get_problem(f"g{check.one_of('function', function, self.FUNCTIONS)}")
        self.least = float(np.min(inner.pareto_front()))
        super().__init__(f"penalised-g{function}", 0.0, n_var=inner.n_var, xl=inner.xl, xu=inner.xu)

    def _values(self, X: NDArray[Any]) -> ArrayLike:
        out = self.inner.do(X, ["F", "G"])
        return (out["F"][:, 0] - self.least) / max(1, abs(self.least)) + 1e3 * np.maximum(out["G"], 0).sum(axis=1)


class LinearFit(Benchmark):
    """Fit a linear model to 5·D noisy readings, with coefficients in [-5, 5].

    Functions 1 to 3 sum the absolute errors, and 4 to 6 take the worst. The design matrices of each three have the
    condition numbers 1, 10 and 100. The optimum is found by linear programming.
    """

    FUNCTIONS = tuple(range(1, 7))

    def __init__(self, function: int, n_var: int = 10, instance: int = 1) -> None:
        self.is_worst, decades = divmod(check.one_of("function", function, self.FUNCTIONS) - 1, 3)
        n_var = check.integer("the dimension of a linear fit", n_var, 1)
        rng = np.random.default_rng([function, n_var, check.integer("instance", instance, 1)])
        rotation = np.linalg.qr(rng.standard_normal((n_var, n_var)))[0]
        self.design = rng.standard_normal((5 * n_var, n_var)) * np.logspace(0, decades, n_var) @ rotation
        self.readings = self.design @ rng.uniform(-4, 4, n_var) + 0.3 * rng.laplace(size=5 * n_var)
        name = f"kinks-{'worst' if self.is_worst else 'sum'}-c{10**decades}-d{n_var}"
        super().__init__(name, None, n_var=n_var, xl=-5.0, xu=5.0)

    def _values(self, X: NDArray[Any]) -> Any:
        errors = np.abs(X @ self.design.T - self.readings)
        return errors.max(axis=1) if self.is_worst else errors.sum(axis=1)

    @cached_property
    def optimum(self) -> float:  # type: ignore[override]
        """The further variables of the linear program bound the errors: one for each, or one for all."""
        from scipy.optimize import linprog

        A, b = self.design, self.readings
        limits = np.ones((len(b), 1)) if self.is_worst else np.eye(len(b))
        costs = np.r_[np.zeros(self.n_var), np.ones(limits.shape[1])]
        bounds = [(-5, 5)] * self.n_var + [(0, None)] * limits.shape[1]
        solution = linprog(costs, np.block([[A, -limits], [-A, -limits]]), np.r_[b, -b], bounds=bounds).x
        return float(self._values(solution[None, : self.n_var])[0])


class HiddenIntegers(Benchmark):
    """COCO's bbob-mixint with every variable declared real. The objective rounds the integers."""

    FUNCTIONS = MixedBBOB.FUNCTIONS

    def __init__(self, function: int, n_var: int = 10, instance: int = 1) -> None:
        self.inner = MixedBBOB(function, n_var, instance)
        native = self.inner._native
        self.is_integer = np.arange(n_var) < native.number_of_integer_variables
        box = {"xl": np.array(native.lower_bounds), "xu": np.array(native.upper_bounds)}
        super().__init__(f"hidden-{self.inner.name()}", None, n_var=n_var, **box)

    def _values(self, X: NDArray[Any]) -> ArrayLike:
        return [self.inner._native(x) for x in np.where(self.is_integer, np.rint(X), X)]

    @cached_property
    def optimum(self) -> float:  # type: ignore[override]
        return self.inner.optimum
