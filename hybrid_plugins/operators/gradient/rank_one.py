"""A descent for many workers, which counts rounds and not evaluations.

Each round has a trial step together with the probes of its gradient, so even a step that fails teaches the model. The
model learns by the symmetric rank-one update, which needs no line search, and a trust region bounds the steps
(Nocedal and Wright, 2006, sec. 6.2).
"""

import math
from collections import deque

import numpy as np

from ..bounds import clip
from ..giving_up import is_hopeless
from ..local_search import LocalSearch
from ..types import Floats
from .differences import Stencil

_FLAT = 1e-6  # times slope over reach: the first curvature. One that is too small is mended by a single step
_QUADRATIC_STEPS = 4  # per variable, in which it solves a nearly quadratic function
_ROUNDS = 12  # without a gain, after which it ends
_RECENT, _OPTIMISM = 4, 3  # for giving up: the rounds whose gain counts, and the multiple of it that may still come


def _absolute_spectrum(B: Floats) -> tuple[Floats, Floats]:
    values, axes = np.linalg.eigh(B)
    return np.abs(values) + 1e-14 * np.abs(values).max(), axes


def bounded_step(B: Floats, g: Floats, radius: float) -> Floats:
    """Return about the lowest point of gᵀs + ½·sᵀ|B|s within a radius. |B| has the sizes of B's eigenvalues."""
    values, axes = _absolute_spectrum(B)
    slopes, shift = g @ axes, 0.0
    for _ in range(30):
        step = slopes / (values + shift)
        length = np.linalg.norm(step)
        if not length > 1.05 * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / (values + shift)))  # (4.44)
    return -axes @ step


class RankOneDescent(LocalSearch):
    """Takes the arguments of `QuasiNewton`. It leaves the last digits to that."""

    def __init__(
        self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool, *, cutoff: float, reach: float
    ) -> None:
        super().__init__(x, f, lower, upper)
        self.cutoff, self.radius, self.recent = cutoff, reach, deque([f], maxlen=_ROUNDS)
        self.steps = 0
        self.g: Floats | None = None
        self.B: Floats = np.zeros((len(x), len(x)))
        self.stencil = Stencil(x, lower, upper, 1)

    def take_news(self, best: float, evaluations: float) -> None:
        if self.cutoff < math.inf:
            self.cutoff = best

    def handover(self) -> Floats | None:
        """If it has taken long its valley is curved, and line searches get along that in fewer gradients."""
        if self.done or self.steps < _QUADRATIC_STEPS * len(self.x):
            return None
        values, axes = _absolute_spectrum(self.B)
        return (axes / values) @ axes.T

    def ask(self) -> Floats:
        probes = self.stencil.points()
        return probes if self.g is None else np.vstack((self.stencil.x, probes))

    def probed_point(self) -> Floats:
        return np.vstack((self.stencil.x, self.stencil.points()))

    def tell(self, values: Floats) -> None:
        x, f = self.stencil.x, self.f if self.g is None else float(values[0])
        # A forward difference is too high by half its step times the curvature.
        g = self.stencil.gradient(f, values[-len(x) :]) - (self.stencil.nodes[0] - x) / 2 * self.B.diagonal()
        if self.g is None:
            self.g, self.B = g, np.eye(len(x)) * (_FLAT * np.linalg.norm(g) / self.radius)
        else:
            self._learn(x - self.x, f, g - self.g, self.g)
            if f < self.f:
                self.x, self.f, self.g = x, f, g
            self.recent.append(self.f)
            self.steps += 1
        self._aim(self.g)

    def _learn(self, s: Floats, f: float, y: Floats, g: Floats) -> None:
        Bs, length = self.B @ s, float(np.linalg.norm(s))
        share = (self.f - f) / max(-(g + Bs / 2) @ s, 1e-300)  # of the promised gain
        if share > 0.5:
            self.radius = min(max(self.radius, 3 * length), 1.0)
        elif not share > 0.1:
            self.radius = (self.radius if f < self.f else length) / 2
        miss = y - Bs
        if f < math.inf and abs(miss @ s) > 1e-6 * np.linalg.norm(miss) * length:  # (6.26)
            self.B = self.B + np.outer(miss, miss / (miss @ s))  # (6.24)

    def _aim(self, g: Floats) -> None:
        x, gain = self.x, self.recent[0] - self.f
        free = np.flatnonzero(~(((x <= self.lower) & (g > 0)) | ((x >= self.upper) & (g < 0))))
        is_over = len(self.recent) == _ROUNDS and not gain > 1e-13 * abs(self.f)
        if len(self.recent) > _RECENT:
            is_over |= is_hopeless(self.f - self.cutoff, self.recent[-_RECENT - 1] - self.f, _OPTIMISM)
        self.done = is_over or not (g[free].any() and np.isfinite(self.B).all() and self.f > -math.inf)
        if not self.done:
            point = x.copy()
            point[free] += bounded_step(self.B[np.ix_(free, free)], g[free], self.radius)
            point = clip(point, self.lower, self.upper)
            self.done = not np.linalg.norm(point - x) > 1e-11
            spacing = np.clip(2e-8 * np.sqrt(abs(self.f) / np.abs(self.B.diagonal()).max()), 1e-12, 1e-8)
            self.stencil = Stencil(point, self.lower, self.upper, 1, spacing)
