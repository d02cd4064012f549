"""Quasi-Newton estimates H of the inverse Hessian, learnt from steps s and the gradient changes y over them."""

from collections import deque
from typing import Protocol

import numpy as np

from .types import Floats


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
    """Dense BFGS. H starts as a multiple of I that errs on the large side, which BFGS corrects much faster."""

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
        cross = np.outer(s, (0.5 * (1 + y @ Hy / sy) * s - Hy) / sy)
        self.H = self.H + cross + cross.T
