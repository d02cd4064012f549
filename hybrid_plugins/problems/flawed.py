"""BBOB functions as people would pose them: in their own units, and with a flaw that a textbook function lacks.

No flaw moves the optimum or changes its value, so a run is scored as on the plain function.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .base import Benchmark
from .inexact import Printed
from .suites import BBOB

FLAWS = ("none", "digits", "walls", "penalty", "stairs", "idle")
_PLANES = 3
_CLEARANCE = 1e-3  # between the optimum and a wall, in BBOB's own box of [-5, 5]
_PENALTY = 1e3


class Flawed(Benchmark):
    """A BBOB function whose box is stretched to [`lower`, `upper`], with one of these flaws.

    - ``walls``: beyond any of three random planes that pass near the optimum, the value is NaN, or 1e10 in an even
      instance.
    - ``penalty``: the function slopes down toward three random planes through the optimum, and beyond each a steep
      penalty begins.
    - ``stairs``: a random half of the variables are rounded, each to between 10 and 100 steps.
    - ``idle``: two thirds of the variables, chosen at random, have no effect.
    """

    def __init__(
        self, name: str, function: int, n_var: int, instance: int, lower: ArrayLike, upper: ArrayLike, flaw: str
    ) -> None:
        self.flaw, rng = flaw, np.random.default_rng([function, n_var, instance])
        self.inner = inner = BBOB(function, n_var // 3 if flaw == "idle" else n_var, instance)
        self.best_x = np.array(inner._native.optimum.x)
        self.used = np.sort(rng.permutation(n_var)[: inner.n_var])
        normals = rng.standard_normal((_PLANES, inner.n_var))
        # A point inside the box lies behind all planes, so that they leave room whatever the dimension is.
        normals *= -np.sign(normals @ (rng.uniform(-5, 5, inner.n_var) - self.best_x))[:, None]
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        self.failure = math.nan if instance % 2 else 1e10
        self.is_rounded = rng.permutation(inner.n_var) % 2 == 0
        self.steps = 10 / 10 ** rng.uniform(1, 2, inner.n_var)
        lower, upper = (np.broadcast_to(bound, n_var).astype(float) for bound in (lower, upper))
        super().__init__(name, inner.optimum, n_var=n_var, xl=lower, xu=upper)

    def _values(self, X: NDArray[Any]) -> ArrayLike:
        Z = (10 * (X - self.xl) / (self.xu - self.xl) - 5)[:, self.used]
        if self.flaw == "stairs":
            Z = np.where(self.is_rounded, self.best_x + self.steps * np.rint((Z - self.best_x) / self.steps), Z)
        values, beyond = np.asarray(self.inner._values(Z)), (Z - self.best_x) @ self.normals.T
        if self.flaw == "walls":
            return np.where((beyond > _CLEARANCE).any(axis=1), self.failure, values)
        if self.flaw == "penalty":
            return values + np.maximum(-beyond, _PENALTY * beyond).sum(axis=1)
        return values


def stretched(label: str, lower: float, upper: float, function: int, n_var: int, instance: int) -> Flawed:
    return Flawed(f"{label}-f{function}-d{n_var}", function, n_var, instance, lower, upper, "none")


def walled(function: int, n_var: int, instance: int) -> Flawed:
    return Flawed(f"walls-f{function}-d{n_var}", function, n_var, instance, -5, 5, "walls")


ASSORTED = tuple(range(1, 121))


def assorted(number: int, instance: int) -> tuple[Benchmark, int]:
    """Return a problem that draws its function, size, units and budget, and that budget.

    The flaws take turns. Each variable has a width from 1e-4 to 1e6, in a box that is symmetric, starts or ends at 0,
    or lies away from 0.
    """
    rng = np.random.default_rng([check.one_of("function", number, ASSORTED), check.integer("instance", instance, 1)])
    function, flaw = int(rng.choice(BBOB.FUNCTIONS)), FLAWS[number % len(FLAWS)]
    dim, per_variable = np.exp(rng.uniform(np.log([2, 20]), np.log([26, 2500])))
    n_var = int(dim) * (3 if flaw == "idle" else 1)
    widths = 10 ** rng.uniform(-4, 6, n_var)
    starts = [-0.5, 0.0, -1.0, rng.choice([-1, 1]) * rng.uniform(1.5, 10, n_var)]
    lower = widths * starts[rng.integers(len(starts))]
    name = f"assorted-{number}.{instance}-f{function}-d{n_var}-{flaw}"
    problem = Flawed(name, function, n_var, int(rng.integers(1, 10_000)), lower, lower + widths, flaw)
    return Printed(problem) if flaw == "digits" else problem, round(per_variable * int(dim))
