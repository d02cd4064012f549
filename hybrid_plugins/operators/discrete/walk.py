"""Discrete local search, which learns as it goes which moves are worth an evaluation."""

import numpy as np
from numpy.random import Generator

from ..types import Floats, Indices, Mask
from .annealing import Heat, Penalty
from .effects import Effects
from .moves import Moves
from .recall import Recall, is_repeat

_DRAWN = 16  # moves are drawn for each that is evaluated
_UNSCREENED = 0.2  # the share that is evaluated whatever the model says
_BENEFIT = 1.25  # of the doubt, in units of the model's recent error
_WASTE = 0.2  # the successes expected in a batch; only one can be taken
_LEAST_BATCH, _MOST_BATCH = 2, 32
_ECONOMIC_BATCH = 12  # moves, whose drawing and screening take about as long as the fixed work on a batch
_RAMP, _RAMP_PER_FEATURE = 16, 0.125  # the moves after which the least batch grows by one; a large space needs more
_MEMORY = 2000  # moves, over which a kind's pay is counted
_TIE, _KNOWN = 0.1, 0.3  # the pay for a move that is taken without a gain, and the cost of a known point
_LAST = 1e300  # the score of a move that is chosen only for want of another
Tried = tuple[Floats, ...]  # with a row for each move


class Walk:
    """Walks from x, whose results y are its value, its violation, and then any constraints' values.

    It accepts ties, and with `heat`, steps uphill. Each kind of move is drawn by how well it has paid. Of several moves
    it evaluates the one that looks best to a model of `Effects`, with the benefit of the doubt. It passes over
    the moves that it knows to be in vain.
    """

    def __init__(self, moves: Moves, x: Floats, y: Floats, screens: bool = True) -> None:
        self.moves, self.x, self.y = moves, x, y
        self.unscreened = _UNSCREENED if screens else 1.0
        self.heat, self.penalty = Heat(), Penalty()
        # Each kind of move has a feature too, which takes up what the others do not explain.
        features = moves.features + moves.kinds + 1
        self.models = [Effects(features, len(y) - 1, moves.outlier) for _ in range(moves.views)]
        self.pay, self.cost = np.ones(moves.kinds), np.full(moves.kinds, 3.0)
        self.recall = Recall()
        self._remember(x[None], y[None])
        self.tried = 0  # moves
        self.gain = 0.0  # of a recent success
        self.rate = 0.5  # of recent successes

    @property
    def batch_size(self) -> int:
        """Small batches waste the fewest evaluations, and large ones the least time. So a long walk has larger ones."""
        ramp = max(_RAMP, _RAMP_PER_FEATURE * self.moves.features)
        least = min(self.tried / ramp, _ECONOMIC_BATCH) if self.moves.merges else 0
        return int(min(max(_WASTE / (self.rate + 1e-9), least, _LEAST_BATCH), _MOST_BATCH))

    def ask(self, rng: Generator, n: int, is_noisy: bool = False) -> tuple[Floats, Tried]:
        """Return n neighbours, and what `tell` needs to know of them. Under noise, a point is worth trying again."""
        moves, shares = self.moves, (self.pay / self.cost) ** 2
        shares = 0.9 / shares.sum() * shares + 0.1 / moves.kinds
        kinds = shares.cumsum()[:-1].searchsorted(rng.random(n * _DRAWN))
        drawn = moves.draw(rng, self.x, kinds)
        if (onward := moves.onward(self.x)) is not None:
            drawn[:_DRAWN] = onward
        added, removed = self._features(drawn, kinds)
        allowed = rng.exponential(self.heat.level, len(kinds))
        scores = self._expected_rises(added, removed) - allowed
        scores.reshape(n, -1)[rng.random(n) < self.unscreened] = 0
        if not is_noisy and (keys := moves.keys_after(self.x, drawn)) is not None:
            self._pass_over_known(scores, keys, allowed)
        scores[np.einsum("ij->i", added[0, :, :-1] ^ removed[0, :, :-1]) == 0] = np.inf  # these change nothing
        rows = np.arange(0, len(kinds), _DRAWN) + scores.reshape(n, -1).argmin(axis=1)
        features = (side.take(rows, axis=1).swapaxes(0, 1) for side in (added, removed))
        return moves.apply(self.x, drawn[rows]), (kinds[rows], allowed[rows], self.y[None].repeat(n, 0), *features)

    def _features(self, drawn: Floats, kinds: Indices) -> Indices:
        """Return by view and move the features that it adds, and those that it removes. The last is its kind's."""
        moves = self.moves
        added, removed = moves.changes(self.x, drawn)
        features = np.empty((2, moves.views, len(kinds), added.shape[2] + 1), dtype=int)
        features[0, ..., :-1], features[0, ..., -1] = added, moves.features + kinds
        features[1, ..., :-1], features[1, ..., -1] = removed, moves.features + moves.kinds
        return features

    def _pass_over_known(self, scores: Floats, keys: Indices, allowed: Floats) -> None:
        """Put last the moves to known points, and those that are drawn twice, as they would teach nothing.

        But a step to a known point is free, so the best one goes first if the walk would take it.
        """
        is_known, results = self.recall.find(keys)
        scores[is_known | is_repeat(keys)] = _LAST
        rows = is_known.nonzero()[0]
        if len(rows):
            values, violations = (results - self.y[:2]).T
            rises = self.penalty.rises(values, violations)
            rises[keys[rows] == self.moves.keys(self.x[None])] = np.inf
            if not self.heat.level:  # the least rises are mostly among these, and the first temperature rests on them
                self.heat.note(np.sort(rises if self.penalty.price else rises[violations == 0])[: len(keys) // _DRAWN])
            excess = rises - allowed[rows]
            if excess[best := excess.argmin()] <= 0:
                scores[rows[best]] = -np.inf

    def _remember(self, X: Floats, Y: Floats) -> None:
        if (keys := self.moves.keys(X)) is not None:
            self.recall.add(keys, Y[:, :2])

    def _expected_rises(self, added: Indices, removed: Indices) -> Floats:
        view = min(range(len(self.models)), key=lambda view: self.models[view].error)
        model, features = self.models[view], (added[view], removed[view])
        changes, doubts = model(*features), model.doubt(*features)
        values = changes[:, 0] - _BENEFIT * model.error * len(doubts) / doubts.sum() * doubts
        if len(self.y) == 2:
            return values
        violations = np.maximum(self.y[2:] + changes[:, 1:], 0).sum(axis=1) - np.maximum(self.y[2:], 0).sum()
        return self.penalty.rises(values, violations)

    def tell(self, X: Floats, Y: Floats, tried: Tried, is_new: Mask, progress: float) -> None:
        """Take the results of neighbours, perhaps of an earlier point. `progress` is that of the annealing."""
        kinds, allowed, before, added, removed = tried
        changes = Y - before
        self._remember(X, Y)
        self.tried += len(X)
        for view, model in enumerate(self.models):
            model.learn(added[:, view], removed[:, view], np.concatenate((changes[:, :1], changes[:, 2:]), axis=1))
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
        is_taken = is_allowed & is_new
        n, won, pay = len(kinds), (rises < 0) & is_new, _TIE * is_taken
        wins = np.count_nonzero(won)
        self.rate += (1 - 0.98**n) * ((wins + 0.3 * np.count_nonzero(is_taken & ~won)) / n - self.rate)
        if wins:
            gains = np.minimum(-rises[won], 1e300)
            self.gain += (0.02 if self.gain else 1) * (gains.sum() / wins - self.gain)
            pay[won] = np.minimum(gains / self.gain, 5) if self.gain < 1e100 or gains.max() > 1e100 else 1
        kept, count = (1 - 1 / _MEMORY) ** n, self.moves.kinds
        self.pay = kept * self.pay + np.bincount(kinds, pay, count) + 0.001 * n / count
        self.cost = kept * self.cost + np.bincount(kinds, np.where(is_new, 1, _KNOWN), count) + 0.01 * n / count
