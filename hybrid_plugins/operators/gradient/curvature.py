"""Quasi-Newton estimates H of the inverse Hessian, learnt from steps s and the gradient changes y over them."""

from collections import deque
from typing import Protocol

import numpy as np

from ..types import Floats

_MOST_RESCALING = 100.0  # by one step


class Curvature(Protocol):
    @property
    def is_scaled(self) -> bool:
        """Whether H·g has about the length of a Newton step."""

    def times(self, g: Floats) -> Floats:
        """Return H·g."""

    def update(self, s: Floats, y: Floats) -> None:
        """Learn from a step with sᵀy > 0."""


class DFP:
    """Davidon–Fletcher–Powell, from H = I."""

    is_scaled = False

    def __init__(self, dim: int) -> None:
        self.H: Floats = np.eye(dim)

    def times(self, g: Floats) -> Floats:
        return self.H @ g

    def update(self, s: Floats, y: Floats) -> None:
        Hy = self.H @ y
        self.H += np.outer(s, s / (s @ y)) - np.outer(Hy, Hy / (y @ Hy))


class LBFGS:
    """Limited-memory BFGS: the two-loop recursion over the last `memory` steps (Nocedal and Wright, alg. 7.4)."""

    def __init__(self, memory: int) -> None:
        self.pairs: deque[tuple[Floats, Floats]] = deque(maxlen=memory)

    @property
    def is_scaled(self) -> bool:
        return bool(self.pairs)

    def times(self, g: Floats) -> Floats:
        q, alphas = g.copy(), []
        for s, y in reversed(self.pairs):
            alphas.append(s @ q / (s @ y))
            q -= alphas[-1] * y
        if self.pairs:
            s, y = self.pairs[-1]
            q *= s @ y / (y @ y)
        for s, y in self.pairs:
            q += (alphas.pop() - y @ q / (s @ y)) * s
        return q

    def update(self, s: Floats, y: Floats) -> None:
        self.pairs.append((s, y))


class BFGS:
    """Dense BFGS. It corrects an H that is too large much faster than one that is too small.

    So H starts as a large multiple of I, and grows as a whole where a step finds it too small (Al-Baali, 1998).
    """

    def __init__(self, H: Floats | None = None) -> None:
        self.H = H

    @property
    def is_scaled(self) -> bool:
        return self.H is not None

    def times(self, g: Floats) -> Floats:
        return g if self.H is None else self.H @ g

    def update(self, s: Floats, y: Floats) -> None:
        sy = s @ y
        if self.H is None:
            self.H = np.eye(len(s)) * (100 * (s @ s) / sy)
        Hy = self.H @ y
        if sy > y @ Hy > 0:
            growth = min(sy / (y @ Hy), _MOST_RESCALING)
            self.H, Hy = growth * self.H, growth * Hy
        cross = np.outer(s, (0.5 * (1 + y @ Hy / sy) * s - Hy) / sy)
        self.H = self.H + cross + cross.T


def damped_bfgs(B: Floats, s: Floats, y: Floats) -> Floats:
    """Return the BFGS update of a Hessian B, which stays positive definite whatever the sign of sᵀy.

    B first shrinks as a whole if it overrates the curvature along s, as H grows in `BFGS`.
    Equation numbers are those of Nocedal and Wright (2006). A B that is one number becomes the curvature along s.
    """
    if not B.ndim:
        return np.maximum(s @ y / (s @ s), B / _MOST_RESCALING) if s @ y > 0 else B / 5
    Bs = B @ s
    sBs, sy = s @ Bs, s @ y
    if not sBs > 0:
        return B
    if 0 < sy < sBs:
        shrink = max(sy / sBs, 1 / _MOST_RESCALING)
        B, Bs, sBs = shrink * B, shrink * Bs, shrink * sBs
    if sy < 0.2 * sBs:
        theta = 0.8 * sBs / (sBs - sy)  # (18.15)
        y = theta * y + (1 - theta) * Bs
    return B + np.outer(y, y / (s @ y)) - np.outer(Bs, Bs / sBs)  # (18.16)
