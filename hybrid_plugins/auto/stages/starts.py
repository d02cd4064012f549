"""The ways to find a point from which a descent is worth its cost. They work in the user's units."""

import numpy as np

from ...operators.direct.magnitude import Magnitude, unsized
from ...operators.gradient.differences import along_axes
from ...operators.model.response_surface import lowest_of_fit
from ...operators.redraw import mix_in
from ...operators.types import Mask
from ...search.points import Points
from ...search.protocol import Batch
from ..methods import has_small_budget, looks_ahead, scale_at
from ..run import Run
from ..scales import LinearScale, LogScale, MeasuredScale, Scale
from .encoding import GridEncoding

SAMPLE_SHARE = 0.05  # the most of the budget that may go to a random sample, which is only a preparation
_MODEL_SAMPLE_SHARE = 0.5  # the same for the points of a first model, which cannot begin without them
_MANY_DESCENTS = 200  # the evaluations per variable from which a sample is twice as large
_SAMPLE_IF_LARGE = 20  # the points with many variables, where D would cost too much


def model_sample_size(run: Run) -> int:
    """Return the points for a first model, which has a value, a slope for each variable and one curvature."""
    return max(2, min(run.problem.dim + 2, int(_MODEL_SAMPLE_SHARE * run.context.budget)))


def sample_size(run: Run) -> int:
    """Return the number of random points, of which a descent takes the best."""
    problem, budget = run.problem, run.context.budget
    if has_small_budget(run) and run.context.constraints is None:
        return model_sample_size(run)
    # A better start pays if there are many descents to come, and constraints do not decide which point looks best.
    is_worth_more = run.context.constraints is None and budget >= _MANY_DESCENTS * problem.dim
    wanted = _SAMPLE_IF_LARGE if problem.is_large else problem.dim * (2 if is_worth_more else 1)
    return max(2, min(wanted, int(SAMPLE_SHARE * budget)))


class Start:
    """Tell it the results of `batch` until that is None. Then descend from `point`, on a scale of this `kind`.

    This one takes a point as it is.
    """

    def __init__(self, point: Points | None, kind: type[Scale]) -> None:
        self.point, self.kind = point, kind
        self.batch: Batch | None = None
        self.held: Mask | None = None  # the discrete variables that the descent must not move back

    def tell(self, points: Points) -> None:
        raise NotImplementedError


class GuessStart(Start):
    """The best of the user's points. If a quadratic fits them all, its minimum is tried first.

    A guess of 0 in huge bounds says nothing of a variable's size, so a few probes measure that.
    """

    def __init__(self, run: Run, given: Points) -> None:
        super().__init__(given.take([0]), scale_at(run, given.take([0])))
        box, usable = run.context.box, given.take(np.flatnonzero(given.cv == 0))
        self.run, self.guess, self.magnitude = run, given.key(), None
        moved = unsized(given.X[0], box.low, box.high) & ~box.grid.integer
        if moved.any():
            self.magnitude = Magnitude(given.X[0], moved, box.low, box.high, run.context.rng)
            self.batch = Batch(self.magnitude.ask(), "gauge")
        elif len(usable) > box.dim and not run.problem.discrete:
            x = lowest_of_fit(usable.X, usable.f, box.lower, box.upper)
            self.batch = None if x is None else Batch(x[None], "model")

    def tell(self, points: Points) -> None:
        assert self.point is not None
        best = points.take([points.best_row()])
        self.point, self.batch = min(self.point, best, key=Points.key), None
        if self.magnitude is not None:
            self.magnitude.tell(are_both_worse=best.key() > self.guess)
            self.kind = MeasuredScale if scale_at(self.run, self.point) is LogScale else LinearScale
            self.batch = None if self.magnitude.done else Batch(self.magnitude.ask(), "gauge")


class RedrawnStart(Start):
    """Improves a point by redrawing one variable after another, and keeps each value that is no worse.

    That leads off a plateau, where a descent has nothing to follow, and into better basins along the axes.
    """

    ROUNDS = 8  # through all variables, which cost about as much as a short descent
    SHARE = 0.05  # the most of the budget that they may take
    BATCH = 3  # variables, of which the best is kept. Single points would cost the host more time, and gain no more

    def __init__(self, run: Run, point: Points | None, kind: type[Scale]) -> None:
        super().__init__(point, kind)
        problem, state, settings, context = self.run = run
        self.scale = kind(context.box, settings)
        # Under constraints, SQP gets much further with those evaluations.
        is_of_use = not (problem.is_large or state.is_constrained) and settings.uses("plateau rounds")
        # A batch gains in only one variable, so with many workers it is worth their round only on a plateau.
        is_of_use &= kind is LogScale or not looks_ahead(run)
        rounds = min(self.ROUNDS, int(self.SHARE * run.long_term_budget / problem.dim)) if is_of_use else 0
        # A variable that is far too small needs an even draw, so a coin decides between that and the scale's own.
        even, own = context.box.sample(context.rng, rounds), self.scale.sample(context.rng, rounds)
        self.values = np.where(context.rng.random(own.shape) < 1 / 2, even, own).ravel()
        self.tried = 0
        self.batch = self._next_batch()

    def tell(self, points: Points) -> None:
        row = points.best_row()
        if self.point is None or points.key(row) <= self.point.key():  # ties let it drift across a plateau
            self.point = points.take([row])
        self.batch = self._next_batch()

    def _next_batch(self) -> Batch | None:
        if self.point is None or self.tried == len(self.values):
            return None
        dim, width = self.run.problem.dim, max(self.BATCH, self.run.context.workers)
        places = np.arange(self.tried, min(self.tried + width, len(self.values)))
        self.tried += len(places)
        return Batch(along_axes(self.point.X[0], places % dim, self.values[places]), "random")


class RandomStart(RedrawnStart):
    """The best of some random points. With `kept`, each of them has some of that point's coordinates."""

    def __init__(self, run: Run, kind: type[Scale], kept: Points | None = None) -> None:
        super().__init__(run, None, kind)
        rng = run.context.rng
        X = self.scale.sample(rng, sample_size(run))
        if kept is not None:  # one coordinate is redrawn for sure, and a coin decides for each of the others
            X = mix_in(rng, kept.X[0], X, 1 + rng.binomial(run.problem.dim - 1, 1 / 2))
        self.batch = Batch(X, "random")


class NeighbourStart(Start):
    """One of a few points that differ from a given one in a discrete variable or two."""

    NEIGHBOURS = 4  # few, as most of the evaluations are for the descent
    BOLD_CHANCE = 0.7  # of choosing by the value alone. A gain often breaks a constraint, which the descent mends

    def __init__(self, run: Run, point: Points) -> None:
        super().__init__(point, scale_at(run, point))
        self.run, encoding = run, GridEncoding(run.context.box)
        x, z = point.X[0], encoding.encode(point.X)[0]
        encoding.restrict_moves(z, x)
        neighbours = encoding.moves.near(run.context.rng, z, self.NEIGHBOURS)
        self.batch = Batch(encoding.decode(neighbours, x), "walk")

    def tell(self, points: Points) -> None:
        is_bold = self.run.context.rng.random() < self.BOLD_CHANCE
        chosen, box = points.take([int(points.f.argmin()) if is_bold else points.best_row()]), self.run.context.box
        assert self.point is not None
        self.point, self.batch, self.held = chosen, None, (box.snap(chosen.X) != box.snap(self.point.X))[0]
