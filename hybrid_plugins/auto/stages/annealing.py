"""A walk on the discrete variables: downhill while that is easy, then by annealing. The real ones stay as they are."""

import numpy as np

from ...operators.discrete.walk import Walk
from ...operators.types import Floats, Mask
from ...search.points import Points
from ...search.protocol import INITIAL, Batch, Notes
from ..state import State
from .encoding import lattice_of
from .stage import NOW, Stage

_SHARE = 0.15  # of the run, at most, where other stages can work too
_LENGTH = 400  # the most evaluations per variable to plan for at first; later walks are as long as the run so far
_MODELLED = 50  # the most constraints that are predicted one by one
_GENERATION = 50  # evaluations


class Annealing(Stage):
    """It starts at the user's guess, or else at a random point."""

    name = "walk"
    is_global = fills_in = True
    patience = 3  # times the lattice's breadth: the evaluations without a better point, after which it anneals

    @classmethod
    def suits(cls, traits: State) -> bool:
        return traits.discrete > 0

    @classmethod
    def claim(cls, traits: State) -> float:
        dim, is_first = traits.context.box.dim, not (traits.stages[cls.name].runs or traits.is_tuning)
        return NOW if is_first and traits.ordered <= dim / 2 else 0.2 * traits.discrete / dim

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        self.lattice = lattice_of(self.context.box)
        self.walk: Walk | None = None
        self.tried: Notes = ()
        self.constraints = 0  # that it predicts
        self.spent = self.improved_at = self.heated_at = 0  # its own evaluations
        self.record = self.key
        self.length = self._length()
        if (start := self._start()) is not None:
            self._begin(start)

    def _length(self) -> float:
        left, length = self.traits.left, max(_LENGTH * self.traits.discrete, self.context.evaluations)
        if self.traits.ordered:
            return min(length, _SHARE * max(left, self.context.evaluations))
        return left * self.traits.last_call if left < 2 * length else length

    def _start(self) -> Points | None:
        return None if self.traits.stages[self.name].runs else self.context.best

    def _begin(self, point: Points) -> None:
        self._keep_best(point)
        self.held, read = point, self.context.constraints
        if read is not None:
            values = read(point)
            self.constraints = values.shape[1] if values.shape[1] <= _MODELLED and np.isfinite(values).all() else -1
        self.walk = Walk(self.lattice.moves, self.lattice.read(point.X)[0], self._results(point)[0])

    def _results(self, points: Points) -> Floats:
        if self.constraints > 0 and self.context.constraints is not None:
            return np.hstack((points.Y[:, :2], self.context.constraints(points)[:, : self.constraints]))
        return points.Y[:, [0, 1, 1] if self.constraints else [0, 1]]

    @property
    def is_stalled(self) -> bool:
        assert self.walk is not None
        return self.spent - self.improved_at > self.patience * self.lattice.breadth or self.walk.heat.is_stale

    def _ask(self) -> Batch | None:
        context, walk = self.context, self.walk
        if walk is None:
            return self._spare(max(2, context.workers))
        if self._is_over():
            return None
        if self.is_stalled and not walk.heat.level:
            walk.heat.start()
            self.heated_at = self.spent
        batch = self._spare(max(walk.batch_size, context.workers))
        assert batch.notes is not None
        self.tried = batch.notes
        return batch

    def _is_over(self) -> bool:
        """It goes on past its length while it leads and gains."""
        return self.spent >= self.length and (self.is_stalled or self._is_far_behind(0))

    def _spare(self, n: int) -> Batch:
        best = self.context.best
        if self.walk is None or self.held is None:
            X = self.context.box.sample(self.context.rng, n)
            if best is None:
                return Batch(X, INITIAL, ())
            return Batch(self.lattice.write(self.lattice.read(X), best.X[0]), "random", ())
        self.lattice.moves_at(self.walk.x, self.held.X[0])
        Z, tried = self.walk.ask(self.context.rng, n)
        return Batch(self.lattice.write(Z, self.held.X[0]), "walk", tried)

    def _tell(self, points: Points) -> bool:
        if not self.tried:
            self._begin(self.best or points)
            return True
        assert self.traits.memory is not None
        self.held, before = points, self.spent
        self._learn(points, self.tried, self.traits.memory.is_new)
        return self.spent // _GENERATION > before // _GENERATION

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.walk is None:
            self._begin(points.take([points.best_row()]))
        elif notes:
            self._learn(points, notes, np.ones(len(points), dtype=bool))

    def _learn(self, points: Points, tried: Notes, is_new: Mask) -> None:
        assert self.walk is not None
        self.spent += int(is_new.sum())
        if self.key < self.record:
            self.record, self.improved_at = self.key, self.spent
        progress = min((self.spent - self.heated_at) / max(self.length - self.heated_at, 1), 1)
        self.walk.tell(self.lattice.read(points.X), self._results(points), tried, is_new, progress)

    def report(self, spent: int) -> None:
        super().report(spent)
        self.traits.walked = min(self.traits.walked, self.key)


class DiscreteDescent(Annealing):
    """A walk downhill from the best point, unless a walk has already ended there."""

    name = "settle"
    is_global = is_independent = fills_in = False
    patience = 2

    @classmethod
    def claim(cls, traits: State) -> float:
        best = traits.context.best
        return NOW if best is not None and best.key() < traits.walked and not traits.is_early else 0

    def _start(self) -> Points | None:
        return self.context.best

    def _is_over(self) -> bool:
        return self.is_stalled
