"""A descent that needs no gradients: each step goes to the minimum of a quadratic model of the points so far.

So every evaluation is a try at a better point, and its spacing never comes near the rounding of the values.
"""

import math

import numpy as np
from numpy.random import Generator

from ..bounds import clip
from ..giving_up import is_hopeless
from ..gradient.difference_table import Noise, no_noise
from ..local_search import LocalSearch
from ..types import Floats
from .quadratic_model import QuadraticModel, full_size, lowest_in_box

_MOST_POINTS = 120  # in a model, whose cost grows with the cube of this
_SHRINK = 0.85  # slowly, as a wide model sees the trend under the ripples
_EARLY_SHRINK = 14  # the most by which it shrinks until the curvature can be known; a failure says little till then
_AT_WALL = 0.02  # a failed point within this radius shows a wall, along which the model cannot lead
_CANDIDATES = 20  # for a point that explores


class TrustRegion(LocalSearch):
    """Starts with the points X, of values F, that are paid for. The first radius is `reach` for each variable.

    The region is an ellipsoid, which slowly takes the shape of the model's curvature. After every other step that
    fails, it tries a point where the model is both low and doubtful. It plans for `evaluations`, in batches of
    `workers` points, and gives up once its recent gains are small beside what it lacks to beat `cutoff`, or once
    it keeps meeting a wall.
    """

    def __init__(
        self,
        x: Floats,
        f: float,
        lower: Floats,
        upper: Floats,
        supplied: bool,
        *,
        X: Floats,
        F: Floats,
        rng: Generator,
        reach: float,
        cutoff: float = math.inf,
        workers: int = 1,
        evaluations: float = math.inf,
        noise: Noise = no_noise,
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.rng, self.cutoff, self.workers, self.noise = rng, cutoff, workers, noise
        others = (X - x).any(axis=1) & np.isfinite(F)
        self.X, self.F = np.vstack((x, X[others])), np.r_[f, F[others]]
        self.radius = self.first_radius = reach * math.sqrt(len(x))
        self.early = min(len(x) ** 2, evaluations / 2) / workers  # the batches until the curvature can be known
        self.shape: Floats = np.eye(len(x))  # its columns are the region's axes
        self.inverse: Floats = np.eye(len(x))
        self.bests: list[float] = []  # after each batch
        self.promised = self.stride = 0.0  # of the step that is out, if the batch has one
        self.failures = 0
        self.walls = 0  # the batches that have had no value, although they were near
        self.points = self._plan(explore=False)

    def ask(self) -> Floats:
        return self.points

    def tell(self, values: Floats) -> None:
        has_failed = bool(self.promised) and self._resize((self.f - values[0]) / self.promised)
        row, usable = values.argmin(), np.isfinite(values)
        if values[row] < self.f:
            self.x, self.f = self.points[row], float(values[row])
        elif not usable.any():
            self.radius *= 0.5
            self.walls += self.radius < _AT_WALL
        if usable.any() and len(self.bests) < self.early:
            self.radius = max(self.radius, self.first_radius * _EARLY_SHRINK ** -(len(self.bests) / self.early))
        self.X, self.F = np.vstack((self.X, self.points[usable])), np.r_[self.F, values[usable]]
        self.bests.append(self.f)
        self.failures += has_failed
        patience = 4 * len(self.x) + 10
        gain = self.bests[-patience] - self.f if len(self.bests) >= patience else math.inf
        self.done = not gain > 1e-13 * abs(self.f) or is_hopeless(self.f - self.cutoff, gain) or self.radius < 1e-10
        self.done |= self.walls > len(self.x) + 2
        if not self.done:
            self.points = self._plan(explore=has_failed and self.failures % 2 == 0)

    def _resize(self, kept: float) -> bool:
        """Adapt the radius to the share of its promise that a step has `kept`. Return whether the step failed."""
        if kept > 0.1:
            wanted = self.stride * (2 if kept > 0.6 else 1)
            self.radius = min(max(_SHRINK * self.radius, wanted), math.sqrt(len(self.x)))
            return False
        self.radius = max(0.25 * self.radius, _SHRINK * min(self.radius, 2 * self.stride))
        return True

    def _plan(self, explore: bool) -> Floats:
        self.promised, missing = 0.0, len(self.x) + 2 - len(self.F)
        fit = self._fit() if missing <= 0 else None
        if fit is None:
            return self._around(max(missing, self.workers), self.radius)
        model, unit = fit
        basis, bounds = unit * self.shape, (self.lower - self.x, self.upper - self.x)
        step = lowest_in_box(model, basis, self.radius / unit, *bounds)
        u = self.inverse @ step / unit
        promised, self.stride = model.constant - float(model(u[None])[0]), unit * math.sqrt(u @ u)
        if not explore and promised > 0 and self.stride > 1e-6 * self.radius:
            self.promised = promised
        elif not explore:
            self.radius *= _SHRINK
        points = [clip(self.x + step, self.lower, self.upper)[None]] if self.promised else []
        if len(points) < self.workers:
            points.append(self._explore(model, unit, self.workers - len(points)))
        self._reshape(model.H)
        return np.concatenate(points)

    def _fit(self) -> tuple[QuadraticModel, float] | None:
        """Return a model of the nearest points, and its unit of length. There is none of a plateau."""
        dim, U = len(self.x), (self.X - self.x) @ self.inverse.T
        distances = np.sqrt(np.einsum("ij,ij->i", U, U))
        near = distances.argsort()[: max(min(full_size(dim) + dim, _MOST_POINTS), 2 * dim + 2)]
        y, unit = self.F[near] - self.f, max(self.radius, float(distances[near[dim + 1]]))
        size = np.sort(y)[dim + 1] or y.max()
        if not 0 < size < math.inf:
            return None
        model = QuadraticModel(U[near] / unit, y, size, self.noise(self.f))
        return (model, unit) if model.is_usable else None

    def _around(self, n: int, distance: float) -> Floats:
        """Return random points at a distance from x, reflected where they would leave the box."""
        Z = self.rng.standard_normal((n, len(self.x)))
        steps = (Z * (distance / np.linalg.norm(Z, axis=1))[:, None]) @ self.shape.T
        is_out = (self.x + steps < self.lower) | (self.x + steps > self.upper)
        return clip(self.x + np.where(is_out, -steps, steps), self.lower, self.upper)

    def _explore(self, model: QuadraticModel, unit: float, n: int) -> Floats:
        candidates = self._around(_CANDIDATES + 2 * n, 0.6 * self.radius)
        U = (candidates - self.x) @ self.inverse.T / unit
        values, doubts = model(U), model.doubt(U)
        return candidates[np.argsort(values * doubts.std() - doubts * values.std())[:n]]

    def _reshape(self, H: Floats) -> None:
        """Stretch the region a little along the flat directions of H, keeping its volume."""
        curvatures, axes = np.linalg.eigh(H)
        sizes = np.abs(curvatures)
        if sizes.max() > 0:
            logs = np.log(np.maximum(sizes / sizes.max(), 1e-3))
            factors = np.exp((logs.mean() - logs) * (0.15 / len(H)))
            shape, inverse = self.shape @ (axes * factors), (axes / factors).T @ self.inverse
            if np.abs(shape).max() * np.abs(inverse).max() < 1e6:
                self.shape, self.inverse = shape, inverse
