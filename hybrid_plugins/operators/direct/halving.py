"""A search for functions in which few variables matter at a time, such as a largest error."""

import math

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..local_search import Resumable
from ..types import Floats, Indices


class Halving(Resumable):
    """Nudges all variables, and then ever the half that caused more of the change. The one that is left takes a step.

    That costs log₂ D + 3 evaluations. With `size` above 2, for workers, a group is cut into so many parts at once.
    """

    def __init__(self, lower: Floats, upper: Floats, rng: Generator, size: int = 2) -> None:
        super().__init__(lower, upper, rng, size)
        self.reach = 0.25
        self.group: Indices | None = None  # the variables that are still suspected
        self.change = 0.0  # in f, when they are nudged
        self.nudges = self.points = lower

    @property
    def can_pause(self) -> bool:
        return self.group is None

    def _forget_step(self) -> None:
        self.group = None

    def _split(self, group: Indices) -> list[Indices]:
        length = -(-len(group) // self.size)
        return [group[start : start + length] for start in range(0, len(group), length)]

    def ask(self) -> Floats:
        x, group = self.x, self.group
        if group is None:
            self.nudges = np.copysign(self.spacing, self.rng.random(len(x)) - 0.5)
            self.nudges[(x + self.nudges > self.upper) | (x + self.nudges < self.lower)] *= -1
            return (x + self.nudges)[None]
        if len(group) == 1:
            self.points, i = np.array([x, x]), group[0]
            steps = np.copysign([self.reach, 2 * self.reach], -self.change * self.nudges[i])
            self.points[:, i] = clip(x[i] + steps, self.lower[i], self.upper[i])
            return self.points
        parts = self._split(group)[:-1]  # the last has the rest of the change
        points = np.tile(x, (len(parts), 1))
        for point, part in zip(points, parts, strict=True):
            point[part] += self.nudges[part]
        return points

    def tell(self, values: Floats) -> None:
        changes, group = values - self.f, self.group
        if group is None:
            self.change = float(changes[0])
            self.group = np.roll(np.arange(len(self.x)), self.rng.integers(len(self.x))) if self.change else None
        elif len(group) == 1:
            self.group, row = None, int(changes.argmin())
            # On a plateau this aims at the middle: the longer step should just reach the far side.
            self.reach = min(max(self.reach * (0.4, 0.85, 1.2)[np.count_nonzero(changes < 0)], 1e-12), 0.5)
            if changes[row] < 0:
                self.x, self.f = self.points[row], float(values[row])
        else:
            changes = np.append(changes, self.change - changes.sum())
            row = int(np.abs(changes).argmax())
            self.group, self.change = self._split(group)[row], float(changes[row])
        if not math.isfinite(self.change):
            self.group = None
