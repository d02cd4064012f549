"""A quadratic model that ranks the samples of CMA-ES, so that only the best need evaluating (after Hansen, 2019)."""

import math

import numpy as np

from ..bounds import clip
from ..cma.cmaes import CMAES
from ..types import Floats, Indices
from .quadratic_model import Quadratic, QuadraticModel, full_size, lowest_in_box, regression

_MEMORY = 1.8  # times the points that determine a quadratic
_LEAST_SHARE = 0.1  # of a generation is evaluated
_USELESS = 0.5  # the error from which all of it is
_REACH = 2.0  # times the length of a sample: how far the model's minimum may be
# A fit to n points takes time in proportion to n³, so it waits for (n / this)³ new ones. That keeps its time for each
# evaluation about constant. Up to 11 variables no fit has to wait.
_PER_FIT = 112
_MANY_POINTS = 250  # from so many, an equation for each coefficient is solved sooner than one for each point
_NOISY_MISS = 10  # times the variance of the noise: the squared error of predictions, below which the noise matters
_NOISY_WAIT = 0.3  # the share of the usual wait that a fit then has


class Surrogate:
    """It is judged by how well it predicts the points that are then evaluated. The worse, the more of them there are.

    For each generation, evaluate what `screen` returns, and give the values to `rank`. A large model serves for
    several generations.
    """

    def __init__(self, lower: Floats, upper: Floats) -> None:
        dim, self.lower, self.upper = len(lower), lower, upper
        self.X: Floats = np.empty((0, dim))
        self.F: Floats = np.empty(0)
        self.noise: Floats = np.empty(0)
        self.rest = self.X  # the samples that are not evaluated
        self.model: Quadratic | None = None
        self.centre: Floats = np.zeros(dim)
        self.basis: Floats = np.eye(dim)  # of the model's coordinates
        self.inverse: Floats = np.eye(dim)
        self.level = 0.0  # the value that the model counts from
        self.error = 1.0  # of recent predictions, over their spread in a generation
        self.unfitted = 0  # the points that have come since the last fit

    def __call__(self, X: Floats) -> Floats:
        assert self.model is not None
        return self.level + self.model((clip(X, self.lower, self.upper) - self.centre) @ self.inverse.T)

    def lowest(self) -> Floats:
        """Return the model's minimum near the samples."""
        assert self.model is not None
        step = lowest_in_box(self.model, self.basis, _REACH, self.lower - self.centre, self.upper - self.centre)
        return self.centre + step

    def screen(self, X: Floats, workers: int = 1) -> Floats:
        """Return the samples that are worth evaluating. The model's minimum replaces one, if it predicts at all."""
        if self.model is None or self.error >= 1:
            return X
        if not self.unfitted:  # or that minimum has been offered already
            X = np.vstack((self.lowest(), X[1:]))
        X, count = X[self(X).argsort()], math.ceil(max(_LEAST_SHARE, self.error / _USELESS) * len(X))
        count += -count % workers  # whole rounds
        self.rest = X[count:]
        return X[:count]

    def rank(self, es: CMAES, X: Floats, F: Floats, noise: Floats) -> tuple[Floats, Indices]:
        """Learn the values F at X, with their deviations. Return the whole generation, and its order."""
        samples, usable, missed = np.vstack((X, self.rest)), np.isfinite(F), math.inf
        if self.model is not None:
            predicted = self(samples)
            missed = float(np.mean((predicted[: len(F)] - F) ** 2))
            error = math.sqrt(missed) / (float(predicted.std()) or 1e-300)
            self.error += 0.3 * ((error if error < 2 else 2) - self.error)
        most = int(_MEMORY * full_size(len(es.mean)))
        X = clip(X, self.lower, self.upper)
        self.X, self.F, self.noise = (
            np.concatenate((old, new[usable]))[-most:] for old, new in ((self.X, X), (self.F, F), (self.noise, noise))
        )
        self.rest = self.rest[:0]
        self.unfitted += len(F)
        # Where noise is much of its error the model does most of the work, and an old one would cost digits.
        patience = _NOISY_WAIT if _NOISY_MISS * noise.min() ** 2 > missed else 1.0
        if self.model is None or self.unfitted >= int(patience * (len(self.F) / _PER_FIT) ** 3):
            self._fit(es)
        elif usable.any():  # what the model misses of all new values alike is made up for at no cost
            self.level += float(np.mean(F[usable] - predicted[: len(F)][usable]))
        values = np.full(len(samples), np.inf) if self.model is None else self(samples)
        if self.model is not None and noise.any():
            # The model averages the noise away. A value counts only as far as the model's errors are more than that.
            F = np.where(usable, F + np.minimum(1.5 * noise**2 / (missed or 1e-300), 1) * (values[: len(F)] - F), F)
        values[: len(F)] = F
        return samples, values.argsort(kind="stable")

    def _fit(self, es: CMAES) -> None:
        dim, self.model, self.unfitted = len(es.mean), None, 0
        if len(self.F) < dim + 2:
            return
        lengths = es.sigma * es.lengths * math.sqrt(dim)
        self.centre, self.basis, self.inverse = (
            clip(es.mean, self.lower, self.upper),
            es.axes * lengths,
            (es.axes / lengths).T,
        )
        self.level = float(np.median(self.F[-2 * dim :]))
        y = self.F - self.level
        size = float(np.abs(y[-2 * dim :]).mean())
        if 0 < size < math.inf:
            # A value far from the present ones need not be met closely.
            fit = regression if len(y) >= _MANY_POINTS else QuadraticModel
            model = fit((self.X - self.centre) @ self.inverse.T, y, size, np.hypot(self.noise, 0.1 * y))
            self.model = model if model.is_usable else None
