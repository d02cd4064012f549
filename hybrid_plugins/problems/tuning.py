"""Stand-ins for tuning a program: a few real, integer and categorical settings, with the usual difficulties."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.variable import Choice, Integer, Real

from .. import _checks as check
from .base import Benchmark

_KINDS = ("bowl", "coupled", "shifting", "lopsided", "cliff", "rough", "ripples", "table")


class Tuning(Benchmark):
    """Function 1 to 8, whose least value is 0. An instance draws the variables' ranges and the best settings.

    1 is a bowl plus a cost for each wrong option, and 2 couples the numbers. In 3 each option has best numbers of its
    own. In 4 a few settings decide nearly all. 5 levels off, and jumps where a number is too large. 6 has a scatter
    that stays the same at a point, as a trained model's score has. 7 has local minima, and 8 has no real variable.
    """

    FUNCTIONS = tuple(range(1, len(_KINDS) + 1))

    def __init__(self, function: int, n_var: int = 6, instance: int = 1) -> None:
        self.kind = _KINDS[check.one_of("function", function, self.FUNCTIONS) - 1]
        n_var = check.integer("the dimension of the tuning problems", n_var, 3)
        rng = np.random.default_rng([function, n_var, check.integer("instance", instance, 1)])
        number = "integer" if self.kind == "table" else "real"
        types = np.resize([number, "choice", "integer", number], n_var)
        self.is_choice, is_real = types == "choice", types == "real"
        self.tops = np.where(self.is_choice, rng.integers(2, 6, n_var), rng.choice([4, 9, 30, 200], n_var))
        self.best = rng.uniform(0.05, 0.95, n_var) * self.tops
        self.best[~is_real] = self.best[~is_real].round()
        self.costs = rng.uniform(0.03, 0.5, (n_var, 6))
        self.shifts = rng.normal(0, 0.25, (n_var, 6, n_var)) * (self.kind == "shifting")
        self.weights = rng.permutation(np.geomspace(10, 1e-2 if self.kind == "lopsided" else 1, n_var))
        self.axes = np.linalg.qr(rng.standard_normal((n_var, n_var)))[0]
        if self.kind in ("bowl", "lopsided", "cliff"):
            self.axes = np.eye(n_var)
        variables = {}
        for i, (kind, top) in enumerate(zip(types, self.tops.tolist(), strict=True)):
            numbers = (Real if kind == "real" else Integer)(bounds=(0, top))
            variables[f"x{i}"] = Choice(options=list(range(top + 1))) if kind == "choice" else numbers
        super().__init__(f"tuning-f{function}-d{n_var}", 0.0, vars=variables)

    def _values(self, X: NDArray[Any]) -> Any:
        return [self._value(np.array([row[name] for name in self.vars], dtype=float)) for row in X]

    def _value(self, x: NDArray[Any]) -> float:
        wrong = np.flatnonzero(self.is_choice & (x != self.best))
        options = x[wrong].astype(int)
        errors = ((x - self.best) / self.tops + self.shifts[wrong, options].sum(axis=0)) * ~self.is_choice
        z = self.axes @ errors
        terms = z**2 + (0.03 * (1 - np.cos(25 * z)) if self.kind == "ripples" else 0)
        value = float(self.weights @ terms + self.costs[wrong, options].sum())
        if self.kind == "cliff":
            return 2.0 if errors[0] > 0.1 else float(np.tanh(self.weights @ np.abs(z) ** 1.5 / 3 + value / 3))
        if self.kind == "rough":
            return value + (0.01 + 0.1 * value) * zlib.crc32(x.tobytes()) / 2**32
        return value
