"""Problems whose values are not exact: printed with few digits, computed in single precision, or noisy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem

from .base import Benchmark

EXACT = "exact"  # the output that holds F as it would be without the flaw, by which a run is judged


class Inexact(Benchmark):
    """Gives the outputs of `problem` with a flaw. With `as_error`, F is 1 plus the error, whatever the optimum is."""

    kind: str
    is_noisy = False

    def __init__(self, problem: Problem, as_error: bool = True) -> None:
        self.problem, optimum = problem, float(np.min(problem.pareto_front()))
        self.shift = 1 - optimum if as_error else 0.0
        shape = {key: getattr(problem, key) for key in ("n_var", "n_ieq_constr", "n_eq_constr", "xl", "xu")}
        super().__init__(f"{self.kind}-{problem.name()}", 1.0 if as_error else optimum, **shape)

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        exact = self.problem.do(X, ["F", "G", "H"] if self.n_constr else ["F"])
        exact["F"] = exact["F"] + self.shift
        out.update({key: self._flawed(values) for key, values in exact.items() if values.size})
        out[EXACT] = exact["F"][:, 0]

    def exact_value(self, x: NDArray[Any]) -> float:
        return float(self.problem.do(x[None], ["F"])["F"][0, 0] + self.shift)

    def _flawed(self, values: NDArray[Any]) -> NDArray[Any]:
        raise NotImplementedError


class Printed(Inexact):
    """The objective and the constraints have six significant digits."""

    kind = "printed"

    def _flawed(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.array([float(f"{value:.6g}") for value in values.flat]).reshape(values.shape)


class Float32(Inexact):
    """The variables and the results are rounded to single precision."""

    kind = "float32"

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        super()._evaluate(self._flawed(X), out)

    def _flawed(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.astype(np.float32).astype(float)


class Noisy(Inexact):
    """The objective has normal noise of deviation 0.1 + 0.05·error. It is for problems without constraints."""

    kind = "noisy"
    is_noisy = True

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem)
        self.rng = np.random.default_rng([seed, 1])  # not the stream that a contestant makes from the same seed

    def _flawed(self, values: NDArray[Any]) -> NDArray[Any]:
        return values + (0.1 + 0.05 * (values - 1)) * self.rng.standard_normal(values.shape)
