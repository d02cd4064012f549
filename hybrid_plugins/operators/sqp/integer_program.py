"""The step of a descent on a lattice: a quadratic program with some integer variables, solved by rounding.

Branch and bound would take ten times as long, and the model is only approximate anyway.
"""

from collections.abc import Container

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..types import Floats, Indices, Mask
from .quadratic_program import QuadraticProgram

_BOLDNESS = 2.5  # the length of a free step, in `lengths`. Constraints take most of it away
_ROUNDINGS = 200  # that are drawn for one step
_SCATTER = 1.2  # the largest deviation of the random shifts before a rounding, in steps of the lattice
_STIFFNESS = 100.0  # with which the variables that are not yet rounded hold an active constraint where it was
_PROJECTIONS = 3  # by which the real variables of all roundings move toward the constraints
_PRICE = 10.0  # of what these leave of a violation, when the roundings are ranked
_FINALISTS = 4  # the most roundings for which the real variables are solved for exactly


class IntegerProgram:
    """A model of the objective and the constraints around a point, and a good step by it.

    The sizes in a catalogue are unevenly spaced, so an integer has two slopes. `up` has the change in each function
    (a row) for a unit step up in each variable (a column), and `down` the same for a step down in each integer.
    A step d minimises the change in the objective plus ½·‖d / lengths‖², where the objective is scaled so that a free
    step is a few of these `lengths`.
    """

    def __init__(self, up: Floats, down: Floats, is_integer: Mask, lengths: Floats) -> None:
        self.integers, self.reals, self.lengths = np.flatnonzero(is_integer), np.flatnonzero(~is_integer), lengths
        self.right, self.left = up, up.copy()  # the slopes to either side
        self.left[:, is_integer] = -down
        self.weight = _BOLDNESS / (np.linalg.norm(up[0] * lengths) or 1.0)  # of the objective
        A = (up * lengths)[:, self.reals]
        self.can_follow = A.any(axis=1)  # for each function, whether it depends on a real variable
        self.following = QuadraticProgram(np.eye(len(self.reals)), A) if len(self.reals) else None

    def change(self, D: Floats) -> Floats:
        """Return what the model expects a step, or each of several, to add to each function."""
        return np.maximum(D, 0) @ self.right.T + np.minimum(D, 0) @ self.left.T

    def key(self, d: Floats) -> bytes:
        """Return what is equal for the steps to one point of the lattice."""
        return d[self.integers].astype(int).tobytes()

    def solve(
        self, rng: Generator, room: Floats, lower: Floats, upper: Floats, excluded: Container[bytes]
    ) -> Floats | None:
        """Return a step within bounds that adds at most `room` to each function, or None if it finds none.

        The `key` of the step is not among the `excluded`.
        """
        if (relaxed := self._relaxed(room, lower, upper)) is None:
            return None
        D = self._roundings(rng, *relaxed, lower, upper)
        finalists: set[bytes] = set()
        for d in D[self._ranked(D, room, lower, upper)]:
            if (key := self.key(d)) not in excluded and key not in finalists:
                if (step := self.with_reals(d, room, lower, upper)) is not None:
                    return step
                finalists.add(key)
                if len(finalists) == _FINALISTS:
                    break
        return None

    def with_reals(self, d: Floats, room: Floats, lower: Floats, upper: Floats) -> Floats | None:
        """Return the step with the integers of d and the best real variables, if those can make it fit the `room`."""
        d, reals, lengths = d.copy(), self.reals, self.lengths[self.reals]
        d[reals] = 0
        excess = self.change(d) - room
        if (excess[~self.can_follow] > 0).any():
            return None
        if self.following is None:
            return d
        g = self.weight * self.right[0, reals] * lengths
        if (solution := self.following.solve(g, excess, lower[reals] / lengths, upper[reals] / lengths)) is None:
            return None
        d[reals] = solution[0] * lengths
        return d

    def _relaxed(self, room: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """Return the best step if integers may be fractions, and the normals of what holds it back.

        It is found with the means of the two slopes, and then again with those on the sides that it has gone to.
        """
        slopes, lengths, found = (self.left + self.right) / 2, self.lengths, None
        slopes = np.where(upper <= 0, self.left, np.where(lower >= 0, self.right, slopes))
        program = None
        for _ in range(2):
            A = slopes * lengths
            program = QuadraticProgram(np.eye(len(lengths)), A, program)
            if (solution := program.solve(self.weight * A[0], -room, lower / lengths, upper / lengths)) is None:
                break
            found = solution[0] * lengths, program.normals
            slopes = np.where(found[0] > 0, self.right, np.where(found[0] < 0, self.left, slopes))
        return found

    def _roundings(self, rng: Generator, d: Floats, normals: Floats, lower: Floats, upper: Floats) -> Floats:
        """Round the integers one by one and at random, as in Klein's sampler (2000).

        After each, the other variables make up for its effect on the active constraints. The coarsest come first.
        """
        lengths, integers = self.lengths, self.integers
        effects = np.linalg.norm(normals[np.count_nonzero(normals, axis=1) > 1], axis=0) / lengths
        order = np.r_[integers[np.argsort(-effects[integers])], self.reals]
        covariance = np.linalg.inv(np.eye(len(d)) + _STIFFNESS * normals.T @ normals)
        root = np.linalg.cholesky(covariance[np.ix_(order, order)]) * lengths[order, None]
        root /= root.diagonal()
        shifts = rng.standard_normal((len(integers), _ROUNDINGS)) * np.linspace(0, 1, _ROUNDINGS) * _SCATTER
        D = np.repeat(d[order, None], _ROUNDINGS, axis=1)
        for i, column in enumerate(order[: len(integers)].tolist()):
            whole = np.minimum(np.maximum(np.rint(D[i] + shifts[i]), lower[column]), upper[column])
            D[i + 1 :] += root[i + 1 :, i, None] * (whole - D[i])
            D[i] = whole
        return clip(D[order.argsort()].T, lower, upper)

    def _ranked(self, D: Floats, room: Floats, lower: Floats, upper: Floats) -> Indices:
        """Return the rows of the steps that may fit the room, the most promising first."""
        reals, lengths = self.reals, self.lengths[self.reals]
        excess = self.change(D) - room
        S, penalties = D / self.lengths, 0.0
        if self.can_follow.any():
            A = self.right[self.can_follow][:, reals] * lengths
            norms = np.linalg.norm(A, axis=1)
            A, gaps = A / norms[:, None], np.maximum(excess[:, self.can_follow] / norms, -1e300)
            first = moved = S[:, reals]
            low, high = lower[reals] / lengths, upper[reals] / lengths
            for _ in range(_PROJECTIONS):
                moved = clip(moved - np.maximum(gaps + (moved - first) @ A.T, 0) @ A, low, high)
            penalties = _PRICE * np.maximum(gaps + (moved - first) @ A.T, 0).sum(axis=1)
            S[:, reals] = moved
        costs = self.weight * self.change(S * self.lengths)[:, 0] + (S * S).sum(axis=1) / 2 + penalties
        rows = np.flatnonzero((excess[:, ~self.can_follow] <= 0).all(axis=1))
        return rows[costs[rows].argsort()]
