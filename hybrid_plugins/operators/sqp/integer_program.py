"""The step of a descent on a lattice: a quadratic program with some integer variables, solved by branch and bound."""

import math
from collections.abc import Container

import numpy as np

from ..types import Floats, Mask
from .quadratic_program import QuadraticProgram

_WHOLE = 1e-6  # a number this close to an integer is one
_BOLDNESS = 2.5  # the length of a free step, in `lengths`. Constraints take most of it away
_NODES_PER_INTEGER = 4  # beyond that the best step so far has to do, as the model is only approximate anyway


class IntegerProgram:
    """A model of the objective and the constraints around a point, and the best step by it.

    The sizes in a catalogue are unevenly spaced, so an integer has two slopes. `up` has the change in each function
    (a row) for a unit step up in each variable (a column), and `down` the same for a step down in each integer. So a
    step is a vector w of parts: one for each variable, and a second one for each integer. It minimises the change in
    the objective plus ½·‖w / lengths‖², where the objective is scaled so that a free step is a few of these `lengths`.
    """

    def __init__(self, up: Floats, down: Floats, is_integer: Mask, lengths: Floats) -> None:
        self.integers, self.dim = np.flatnonzero(is_integer), len(is_integer)
        self.slopes, self.lengths = np.hstack((up, down)), np.r_[lengths, lengths[is_integer]]
        self.A = self.slopes * self.lengths
        self.g = _BOLDNESS * self.A[0] / (np.linalg.norm(self.A[0, : self.dim]) or 1.0)
        self.program = QuadraticProgram(np.eye(len(self.g)), self.A)

    def change(self, d: Floats) -> Floats:
        """Return what the model expects a step to add to each function."""
        parts = np.r_[d, np.maximum(-d[self.integers], 0)]
        parts[self.integers] = np.maximum(parts[self.integers], 0)
        return self.slopes @ parts

    def solve(self, room: Floats, lower: Floats, upper: Floats, excluded: Container[bytes]) -> Floats | None:
        """Return the best step within bounds that adds at most `room` to each function, or None if it finds none.

        The `key` of the step is not among the `excluded`.
        """
        best, least, nodes = None, math.inf, [(-math.inf, lower, upper)]
        for _ in range(_NODES_PER_INTEGER * (len(self.integers) + 2)):
            while nodes and nodes[-1][0] >= least:
                nodes.pop()
            if not nodes:
                break
            _, low, high = nodes.pop()
            relaxed = self._relaxed(room, low, high)
            if relaxed is None or relaxed[0] >= least:
                continue
            cost, d, doubt = relaxed
            if doubt.max(initial=0.0) < _WHOLE:
                d[self.integers] = np.rint(d[self.integers])
                if self.key(d) not in excluded:
                    best, least = d, cost
                    continue
                doubt = (low < high)[self.integers] * (1 + np.abs(d[self.integers]))
            if doubt.any():
                nodes += [(cost, *half) for half in self._halves(self.integers[doubt.argmax()], d, low, high)]
        return best

    def key(self, d: Floats) -> bytes:
        """Return what is equal for the steps to one point of the lattice."""
        return d[self.integers].astype(int).tobytes()

    def _relaxed(self, room: Floats, lower: Floats, upper: Floats) -> tuple[float, Floats, Floats] | None:
        """Return the cost and the step if integers may be fractions, and how far each is from a proper value."""
        integers, dim = self.integers, self.dim
        low, high = np.concatenate((lower, -upper[integers])), np.concatenate((upper, -lower[integers]))
        for side in (low, high):
            side[integers], side[dim:] = np.maximum(side[integers], 0), np.maximum(side[dim:], 0)
        leeway = _WHOLE / 100  # or a fixed variable could be lost to rounding
        solution = self.program.solve(self.g, -room, (low - leeway) / self.lengths, (high + leeway) / self.lengths)
        if solution is None:
            return None
        s = solution[0]
        parts = s * self.lengths
        d, goes_both_ways = parts[:dim], np.minimum(parts[integers], parts[dim:])
        d[integers] -= parts[dim:]
        doubt = np.maximum(np.abs(d[integers] - np.rint(d[integers])), goes_both_ways)
        return float(self.g @ s + s @ s / 2), d, doubt

    def _halves(self, column: int, d: Floats, lower: Floats, upper: Floats) -> list[tuple[Floats, Floats]]:
        """Split the range of an integer next to its value in d. The half that is nearer to that comes last."""
        value = d[column]
        last = min(max(math.floor(value + _WHOLE), lower[column]), upper[column] - 1)  # of the lower half
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = last, last + 1
        halves = [(above, upper), (lower, below)]
        return halves if value < last + 1 / 2 else halves[::-1]
