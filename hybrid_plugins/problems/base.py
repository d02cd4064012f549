"""What the benchmark problems share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem


class Benchmark(Problem):
    """A named, vectorised, single-objective problem whose best value may be known."""

    optimum: float | None = None  # a subclass may compute it on demand

    def __init__(self, name: str, optimum: float | None, **problem: Any) -> None:
        super().__init__(n_obj=1, **problem)
        self._name = name
        if optimum is not None:
            self.optimum = optimum

    def name(self) -> str:
        return self._name

    def _values(self, X: NDArray[Any]) -> ArrayLike:
        raise NotImplementedError

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.asarray(self._values(X), dtype=float)

    def _calc_pareto_front(self) -> NDArray[np.float64] | None:
        return None if self.optimum is None else np.array([[self.optimum]])
