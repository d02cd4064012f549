"""Bayesian optimisation, for a few mixed variables and a small budget."""

import numpy as np

from ...operators.model.bayesian import latin_hypercube, most_promising, scores
from ...operators.model.gaussian_process import GaussianProcess
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import INITIAL, Batch, Notes
from ..scales import LogScale, spanning_variables
from ..state import State
from .stage import NOW, Stage

_MOST_POINTS = 200  # as the model's cost grows with their cube
_SHARE = 0.8  # of the budget, if there are real variables to polish with the rest
_CONSTRAINED_SHARE = 0.4  # it sees constraints only as a ranking, where SQP and the walk use their values


class BayesianStage(Stage):
    """It models every point so far, in units of its box."""

    name = "tune"

    @classmethod
    def suits(cls, traits: State) -> bool:
        return traits.is_tuning

    @classmethod
    def claim(cls, traits: State) -> float:
        return 0 if traits.stages[cls.name].runs else NOW

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        box = self.context.box
        if len(columns := spanning_variables(box)):
            self.scale = LogScale(box, columns=columns)
        self.model = GaussianProcess(box.grid.unordered)
        self.pending: list[Floats] = []  # the points that are out
        self.begun, self.room = self.context.evaluations, traits.left
        self.most_paid = len(traits.paid) + 2 * _MOST_POINTS  # with those that cheap constraints turn away

    def _ask(self) -> Batch | None:
        context, paid = self.context, len(self.traits.paid)
        share = _CONSTRAINED_SHARE if self.traits.is_constrained else _SHARE if len(context.box.continuous) else 1
        is_spent = context.evaluations - self.begun >= min(_MOST_POINTS, share * self.room) or paid >= self.most_paid
        if is_spent or self.traits.has_tried_all:
            return None
        missing = int(min(context.box.dim + 3, self.room // 4 + 1)) - paid
        return self._spread(max(missing, context.workers)) if missing > 0 else self._spare(context.workers)

    def _spread(self, n: int) -> Batch:
        return Batch(self._points(latin_hypercube(self.context.rng, n, self.context.box.dim)), INITIAL, ())

    def _spare(self, n: int) -> Batch:
        paid, box = self.traits.paid, self.scale.box
        if len(paid) < 3 or self.traits.has_tried_all:
            return self._spread(n)
        paid = self.scale.seen(paid.take(paid.order()[: 2 * _MOST_POINTS]))
        if not paid.cv[0] and box.follow(paid.X[0]):
            self.pending = []
        U, y = self._units(paid.X), scores(paid.f, paid.cv)
        self.model.fit(U, y, learn=True)
        steps = box.grid.integer / (box.high - box.low)
        for _ in range(n):
            if self.pending:  # they count as found to be as the model expects, so that the next point goes elsewhere
                expected = np.maximum(self.model.predict(out := np.array(self.pending))[0], y[0])
                self.model.fit(np.vstack((U, out)), np.r_[y, expected], learn=False)
            chosen = most_promising(self.context.rng, self.model, U, steps, self._legal)
            self.pending = [*self.pending, chosen][-max(n, 2 * self.context.workers) :]
        out = np.array(self.pending[-n:])
        return Batch(self._points(out), "model", ())

    def _points(self, U: Floats) -> Floats:
        box = self.scale.box
        return box.clip(box.low + U * (box.high - box.low))

    def _units(self, X: Floats) -> Floats:
        """A variable that the objective does not see is in the middle."""
        box, X = self.scale.box, self.scale.box.snap(X)
        return np.where(box.grid.active(X), (X - box.low) / (box.high - box.low), 0.5)

    def _legal(self, U: Floats) -> Floats:
        return self._units(self._points(U))

    def _tell(self, points: Points) -> bool:
        self.held = points
        self._arrived(points)
        return True

    def _inject(self, points: Points, notes: Notes) -> None:
        self.traits.observe(self.scale.restored(points))
        self._arrived(points)

    def _arrived(self, points: Points) -> None:
        U = self._units(points.X)
        self.pending = [u for u in self.pending if np.abs(U - u).max(axis=1).min() > 1e-9]
