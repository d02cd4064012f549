"""Discrete local search, which learns as it goes which moves are worth an evaluation."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .annealing import Heat, Penalty
from .effects import Effects
from .moves import Moves

_DRAWN = 16  # moves are drawn for each that is evaluated
_UNSCREENED = 0.2  # the share that is evaluated whatever the model says
_BENEFIT = 1.25  # of the doubt, in units of the model's recent error
_WASTE = 0.2  # the successes expected in a batch; only one can be taken
_LEAST_BATCH, _MOST_BATCH = 2, 32
_MEMORY = 2000  # moves, over which a kind's pay is counted
_TIE, _KNOWN = 0.1, 0.3  # the pay for a move that is taken without a gain, and the cost of a known point
Tried = tuple[Floats, ...]  # with a row for each move


class Walk:
    """Walks from x, whose results y are its value, its violation, and then any constraints' values.

    It accepts ties, and with `heat`, steps uphill. Each kind of move is drawn by how well it has paid. Of several moves
    it evaluates the one that looks best to a model of `Effects`, with the benefit of the doubt.
    """

    def __init__(self, moves: Moves, x: Floats, y: Floats, screens: bool = True) -> None:
        self.moves, self.x, self.y = moves, x, y
        self.unscreened = _UNSCREENED if screens else 1.0
        self.heat, self.penalty = Heat(), Penalty()
        # Each kind of move has a feature too, which takes up what the others do not explain.
        features = moves.features + moves.kinds + 1
        self.models = [Effects(features, len(y) - 1, moves.outlier) for _ in range(moves.views)]
        self.pay, self.cost = np.ones(moves.kinds), np.full(moves.kinds, 3.0)
        self.gain = 0.0  # of a recent success
        self.rate = 0.5  # of recent successes

    @property
    def batch_size(self) -> int:
        return int(min(max(_WASTE / (self.rate + 1e-9), _LEAST_BATCH), _MOST_BATCH))

    def ask(self, rng: Generator, n: int) -> tuple[Floats, Tried]:
        """Return n neighbours, and what `tell` needs to know of them."""
        moves, shares = self.moves, (self.pay / self.cost) ** 2
        shares = 0.9 * shares / shares.sum() + 0.1 / moves.kinds
        kinds = shares.cumsum()[:-1].searchsorted(rng.random(n * _DRAWN))
        drawn = moves.draw(rng, self.x, kinds)
        if (onward := moves.onward(self.x)) is not None:
            drawn[:_DRAWN] = onward
        added, removed = moves.changes(self.x, drawn)
        is_void = (added[0] == removed[0]).all(axis=1)
        own = np.broadcast_to(moves.features + kinds[:, None], (moves.views, len(kinds), 1))
        added = np.concatenate((added, own), axis=2)
        removed = np.concatenate((removed, np.full_like(own, moves.features + moves.kinds)), axis=2)
        allowed = self.heat.level * rng.exponential(size=len(kinds))
        scores = (self._expected_rises(added, removed) - allowed).reshape(n, -1)
        scores[rng.random(n) < self.unscreened] = 0
        rows = np.arange(n) * _DRAWN + np.where(is_void.reshape(n, -1), np.inf, scores).argmin(axis=1)
        features = (side[:, rows].swapaxes(0, 1) for side in (added, removed))
        return moves.apply(self.x, drawn[rows]), (kinds[rows], allowed[rows], np.tile(self.y, (n, 1)), *features)

    def _expected_rises(self, added: Indices, removed: Indices) -> Floats:
        view = min(range(len(self.models)), key=lambda view: self.models[view].error)
        model, features = self.models[view], (added[view], removed[view])
        changes, doubts = model(*features), model.doubt(*features)
        values = changes[:, 0] - _BENEFIT * model.error * doubts / doubts.mean()
        if len(self.y) == 2:
            return values
        violations = np.maximum(self.y[2:] + changes[:, 1:], 0).sum(axis=1) - np.maximum(self.y[2:], 0).sum()
        return self.penalty.rises(values, violations)

    def tell(self, X: Floats, Y: Floats, tried: Tried, is_new: Mask, progress: float) -> None:
        """Take the results of neighbours, perhaps of an earlier point. `progress` is that of the annealing."""
        kinds, allowed, before, added, removed = tried
        changes = Y - before
        for view, model in enumerate(self.models):
            model.learn(added[:, view], removed[:, view], np.delete(changes, 1, axis=1))
        rises = self.penalty.rises(changes[:, 0], changes[:, 1])
        self._reward(kinds, rises, rises <= allowed, is_new)
        values, violations = (Y - self.y)[:, :2].T
        rises = self.penalty.rises(values, violations)
        if self.y[1] == np.inf:  # anything is as good as a failure
            rises = np.where(Y[:, 1] < np.inf, -np.inf, 0.0)
        self.moves.adapt(self.x, X, rises)
        row = int(np.lexsort((~is_new, rises - allowed))[0])
        taken = row if rises[row] <= allowed[row] else None
        priced = rises if self.penalty.price else np.where(violations == 0, rises, 0)
        self.heat.follow(priced, is_new, taken, progress)
        if taken is not None:
            self.x, self.y = X[row], Y[row]
        self.penalty.follow(values, violations, self.y[1] == 0)

    def _reward(self, kinds: Indices, rises: Floats, is_allowed: Mask, is_new: Mask) -> None:
        n, won, pay = len(kinds), (rises < 0) & is_new, _TIE * (is_allowed & is_new)
        self.rate += (1 - 0.98**n) * (float((won + 0.3 * (is_allowed & is_new & ~won)).mean()) - self.rate)
        if won.any():
            gains = np.minimum(-rises[won], 1e300)
            self.gain += (0.02 if self.gain else 1) * (gains.mean() - self.gain)
            pay[won] = np.minimum(gains / self.gain, 5) if self.gain < 1e100 or gains.max() > 1e100 else 1
        kept, count = (1 - 1 / _MEMORY) ** n, self.moves.kinds
        self.pay = kept * self.pay + np.bincount(kinds, pay, count) + 0.001 * n / count
        self.cost = kept * self.cost + np.bincount(kinds, np.where(is_new, 1, _KNOWN), count) + 0.01 * n / count
