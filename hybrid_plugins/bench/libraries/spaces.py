"""A box as each library needs it: in units that suit its tolerances, and with its integers and choices declared."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._extras import require
from ...operators.types import Floats
from ...search.box import Box

_WIDEST = 1e7  # in a wider range, a step of 1e-8 is lost in rounding


class UnitBox:
    """The variables as a solver sees them whose steps and tolerances are absolute, such as 1e-8.

    A real variable whose range is narrower than 1, or very wide, runs from 0 to 1. The others keep their own units, for
    which those defaults were made: in the unit box the same tolerance would be coarser, and end a search too soon.
    """

    def __init__(self, box: Box) -> None:
        is_scaled = ~box.grid.integer & ((box.scale < 1) | (box.scale > _WIDEST))
        self.origin, self.unit = np.where(is_scaled, box.lower, 0.0), np.where(is_scaled, box.scale, 1.0)
        self.lower, self.upper = np.where(is_scaled, 0.0, box.lower), np.where(is_scaled, 1.0, box.upper)
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def start(self, seed: int) -> Floats:
        return np.random.default_rng(seed).uniform(self.lower, self.upper)

    def point(self, scaled: ArrayLike) -> Floats:
        """Return one point or several in the problem's own units."""
        return self.origin + self.unit * np.asarray(scaled)


def _values(box: Box, column: int) -> range:
    return range(round(box.lower[column] + 0.5), round(box.upper[column] + 0.5))


def _scalar(start: float, lower: float, upper: float) -> Any:
    import nevergrad as ng

    scalar = ng.p.Scalar(lower=lower, upper=upper)  # made without an initial value, it samples the full range
    scalar.value = float(start)
    return scalar


class NevergradSpace:
    """Nevergrad starts at its initial value. The default, the centre of the box, would be a free hit on unshifted
    functions, so it starts at a random point like the others. Given an initial value it would also draw its first
    population close to that, so it is told to sample the full range.
    """

    def __init__(self, box: Box, seed: int) -> None:
        import nevergrad as ng

        self.box, unit = box, np.random.default_rng(seed).random(box.dim)
        start, self.is_real = np.rint(box.lower + unit * box.scale).astype(int), not box.grid.integer.any()
        self.is_bits = bool(box.grid.integer.all() and (box.lower == -0.5).all() and (box.upper == 1.5).all())
        if self.is_real:
            self.parametrization = ng.p.Array(init=unit).set_mutation(sigma=1 / 6)  # its default for a bounded array
            self.parametrization.set_bounds(0.0, 1.0, full_range_sampling=True)
        elif self.is_bits:  # its discrete optimizers need the default start, which is between the two options
            self.parametrization = ng.p.TransitionChoice(2, repetitions=box.dim)
        else:
            parts = []
            for i in range(box.dim):
                if box.grid.unordered[i]:
                    parts.append(ng.p.Choice(_values(box, i)))
                elif box.grid.integer[i]:
                    values = _values(box, i)
                    parts.append(_scalar(start[i], values[0], values[-1]).set_integer_casting())
                else:
                    parts.append(_scalar(box.lower[i] + unit[i] * box.scale[i], box.lower[i], box.upper[i]))
            self.parametrization = ng.p.Tuple(*parts)

    def point(self, value: Any) -> Floats:
        return self.box.lower + value * self.box.scale if self.is_real else np.array(value, dtype=float)


def optuna_space(box: Box) -> dict[str, Any]:
    kinds, space = require("optuna").distributions, {}
    for i in range(box.dim):
        if box.grid.unordered[i]:
            space[f"x{i}"] = kinds.CategoricalDistribution(_values(box, i))
        elif box.grid.integer[i]:
            space[f"x{i}"] = kinds.IntDistribution(_values(box, i)[0], _values(box, i)[-1])
        else:
            space[f"x{i}"] = kinds.FloatDistribution(box.lower[i], box.upper[i])
    return space
