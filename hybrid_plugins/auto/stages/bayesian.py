"""Bayesian optimisation, for a few variables of any kind and a small budget."""

import numpy as np

from ...operators.model.bayesian import latin_hypercube, most_promising, scores
from ...operators.types import Floats
from ...search.cube import Cube
from ...search.points import Points
from ...search.protocol import INITIAL, Batch, Notes
from ..methods import is_tuning
from ..problem import Problem
from ..run import Run
from ..scales import LogScale, spanning_variables
from .stage import Stage
from .starts import model_sample_size

_MOST_EVALUATIONS = 200  # as the cost of its model grows with their cube
_MOST_RESULTS = 500  # for the same reason, with the points that a cheap constraint turns away at no cost
_SHARE_WITH_REALS = 0.8  # of the budget, so that real variables can still be polished
_SHARE_WITH_CONSTRAINTS = 0.4  # which it sees only as a ranking, where SQP uses their values
_SAME_POINT = 1e-6  # a result this close to a point that is out is the answer to it


class Bayesian(Stage):
    """Fits a Gaussian process to the run's archive, and evaluates where the expected improvement is largest.

    Wide integers have a model on each scale, and the one that explains the results better chooses the next point.
    """

    name = "bayesian"
    is_independent = True

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.discrete > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return "there are few variables and few evaluations" if is_tuning(run) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        box = run.context.box
        if len(columns := spanning_variables(box)):
            self.scale = LogScale(box, run.settings, columns=columns)
        self.cubes = Cube.rivals(self.scale.box)
        self.pending: list[Floats] = []  # the points that are out
        self.began_at = run.context.evaluations
        self.told = 0  # its results, with those of the points that a cheap constraint turned away at no cost

    def _allowance(self) -> float:
        """Return its evaluations. It leaves some for polishing real variables, and more for SQP under constraints."""
        share = _SHARE_WITH_REALS if self.run.problem.real else 1.0
        if self.run.state.is_constrained:
            share = _SHARE_WITH_CONSTRAINTS
        return min(_MOST_EVALUATIONS, share * (self.context.budget - self.began_at))

    def _ask(self) -> Batch | None:
        context, spent = self.context, self.context.evaluations - self.began_at
        if spent >= self._allowance() or self.told >= _MOST_RESULTS or self.run.state.has_visited_all:
            return None
        if not is_tuning(self.run):  # the horizon has grown, or Nevergrad has revealed its constraints
            return None
        missing = model_sample_size(self.run) - len(self.run.state.archive)
        return self._design(max(missing, context.workers)) if missing > 0 else self._spare(context.workers)

    def _design(self, n: int) -> Batch:
        U = latin_hypercube(self.context.rng, n, self.run.problem.dim)
        parts = np.array_split(U, len(self.cubes))
        return Batch(np.vstack([cube.to_box(part) for cube, part in zip(self.cubes, parts, strict=True)]), INITIAL, ())

    def _spare(self, n: int) -> Batch:
        archive, box = self.run.state.archive, self.scale.box
        if len(archive) <= 2 or self.run.state.has_visited_all:
            return self._design(n)
        known = self.scale.to_stage(archive.take(archive.order()[:_MOST_RESULTS]))
        if not known.cv[0] and box.follow(known.X[0]):  # the region has moved, and the cube with it
            self.pending = []
        y = scores(known.f, known.cv)
        for cube in self.cubes:
            cube.model.fit(cube.from_box(known.X), y, learn=True)
        cube = max(self.cubes, key=lambda cube: cube.model.log_likelihood)
        model, U, integer_steps = cube.model, cube.model.X, box.grid.integer / (box.high - box.low)
        most_pending = max(n, int(self.context.patience * self.context.workers))  # older ones count as lost
        for _ in range(n):
            if self.pending:  # they count as found to be as the model expects, so that the next point goes elsewhere
                expected = np.maximum(model.predict(out := cube.from_box(np.array(self.pending)))[0], y[0])
                model.fit(np.vstack((U, out)), np.r_[y, expected], learn=False)
            chosen = most_promising(self.context.rng, model, U, integer_steps, cube.rounded)
            self.pending = [*self.pending, cube.to_box(chosen)][-most_pending:]
        return Batch(np.array(self.pending[-n:]), "model", ())

    def _tell(self, points: Points) -> None:
        self.told += len(points)
        place, U = self.cubes[0].from_box, self.cubes[0].from_box(points.X)
        self.pending = [x for x in self.pending if np.abs(U - place(x[None])).max(axis=1).min() > _SAME_POINT]

    def _inject(self, points: Points, notes: Notes) -> None:
        self._tell(points)
