"""What a run has learned so far. The scheduler hands it the stages' points and their outcomes."""

import math
from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..operators.types import Mask
from ..search.answers.limits import Prices
from ..search.answers.minima import Minima, Reached
from ..search.points import Points
from ..search.protocol import Context
from .findings import Findings
from .noise.estimate import NoiseEstimate
from .problem import Problem
from .scales import LinearScale, LogScale
from .settings import Settings
from .shares import WORST, Key, Record
from .visited import Visited

_LEAST_ADVANCE = 1e-6  # a smaller relative gain only adds digits
_LEAST_ABSOLUTE_ADVANCE = 1e-13  # and so does a smaller gain near 0, where every gain is relatively large
_FIRST_RESULTS = 32  # are kept to show how often different points share a value
_MANY_VALUES = 4  # so many different ones show that the results are more than wins and losses
_KEPT_GUESSES = 200  # of the user's points, since no population has room for more
_LEAST_ARCHIVE = 500  # results are kept on any budget, as the user may bring many. No model is fitted to more


def is_advance(before: Key, key: Key) -> bool:
    """Return whether a result is better than an earlier one by more than its last digits."""
    return key < before and not np.allclose(key, before, rtol=_LEAST_ADVANCE, atol=_LEAST_ABSOLUTE_ADVANCE)


class Neighbourhood(Enum):
    """The variables that a local search moves. A point can be a local optimum in one and not in the other."""

    REAL = auto()
    RIDGE = auto()  # the real ones too, but along kinks and walls
    STAIRS = auto()  # the real ones in which the function is flat
    DISCRETE = auto()


class Outcome(NamedTuple):
    """What the plan needs to know of a stage at the end of its turn."""

    best: Points | None  # of all its turns
    scale: str | None = None  # the name of the scale for which its result counts, if it is a trial of one
    is_converging: bool = False  # whether it is a population that would improve on its best point in a further turn
    local_optimum: tuple[Neighbourhood, Key] | None = None  # a result from which its moves gain nothing
    gain: float | None = None  # in this turn, for a stage that competes by gain


class State:
    """The fields are grouped by the one method that writes them."""

    def __init__(self, problem: Problem, settings: Settings, context: Context) -> None:
        self.settings, self.context = settings, context
        # These are written only by `Stage.report`, by the modules in `noise`, and through `Visited.sift`.
        self.findings = Findings(problem.dim)
        self.noise = NoiseEstimate(context.is_noisy)
        self.visited = Visited(context) if problem.discrete else None
        # `observe`
        self.is_constrained = False  # whether an infeasible point has been met
        self.largest_batch = 0
        self.worst_value = -math.inf  # of those that are finite
        self.ceiling = math.nan  # the worst value that several points have shared. It probably stands for a failure
        self.first_results = Points.skipped(np.empty((0, problem.dim)))  # a few, none of which has failed
        self.has_many_values = False  # whether those show that the results are more than wins and losses
        # `add_to_archive`
        self.archive = Points.skipped(np.empty((0, problem.dim)))  # the results so far, for models to be fitted to
        # `add_given`
        self.given: Points | None = None  # the user's points, best first
        # `add_local_optimum`
        self.local_optima = dict.fromkeys(Neighbourhood, WORST)  # the best that is known in each
        # The scheduler adds to `minima`, and a descent reports the `prices`.
        self.minima = Minima(context.box)
        self.prices: Prices | None = None
        # `add_outcome`
        self.stages: dict[str, Record] = defaultdict(Record)
        self.scales = {kind.name: Record() for kind in (LinearScale, LogScale)}
        self.converging: Key = WORST  # the best result of a paused population
        self.best_reported: Points | None = None  # the best point that a stage has reported
        self.gained_at = 0  # the evaluations at the end of the last turn that improved on that point
        self.advanced_at = 0  # the same for the last turn that improved on it by more than its last digits

    @property
    def is_confirmed(self) -> bool:
        """Whether two independent searches have ended at the best point."""
        return self.context.best is not None and self.confirmations(self.context.best) > 1

    def confirmations(self, point: Points, running: Reached | None = None) -> int:
        usual = float(np.median(self.first_results.f)) if len(self.first_results) else self.worst_value
        return self.minima.confirmations(point, usual, running)

    @property
    def has_visited_all(self) -> bool:
        return self.visited is not None and self.visited.is_everything

    def observe(self, points: Points) -> None:
        self.largest_batch = max(self.largest_batch, len(points))
        if not self.is_constrained and np.count_nonzero(points.cv):
            self.is_constrained = bool(((points.cv > 0) & (points.cv < np.inf)).any())
        if points.f.item(points.f.argmax()) >= self.worst_value:
            values = np.append(points.f[points.f < math.inf], self.worst_value)
            self.worst_value = values.max()
            if np.count_nonzero(values == self.worst_value) > 1:
                self.ceiling = self.worst_value
        if len(self.first_results) < _FIRST_RESULTS:
            rows = np.flatnonzero(points.f < math.inf)[:_FIRST_RESULTS]
            self.first_results = Points.join([self.first_results, points.take(rows)])
        if not self.has_many_values:
            values = np.unique(np.r_[self.first_results.f, points.f[points.f < math.inf]])
            self.has_many_values = len(values) >= _MANY_VALUES

    def crashes(self, points: Points, is_near: bool = False) -> Mask:
        """Return which results may be crashes. Near the best point, a jump to the worst value is suspect too.

        Under random noise it is not, since drawing the high values again would bias every mean.
        """
        has_failed = points.cv == math.inf
        if self.has_many_values:
            if np.count_nonzero(at_ceiling := points.f == self.ceiling) and self._stands_out(self.ceiling):
                has_failed |= at_ceiling
            if is_near and not self.noise.is_random and (best := self.context.best) is not None:
                usual_rise = np.median(self.first_results.f) - self.first_results.f.min()
                has_failed |= points.f >= max(self.worst_value, best.f[0] + usual_rise)
        return has_failed

    def _stands_out(self, value: float) -> bool:
        """Whether a value is far above the others, as the top of a plateau or of a few levels is not."""
        others = self.first_results.f[self.first_results.f < value]
        return len(others) > 0 and bool(value - others.max() > others.max() - np.median(others))

    def with_failures(self, points: Points) -> Points:
        """Return the points with those at the `ceiling` as failures. Their value would spoil a model or a gradient."""
        is_loss = self.noise.is_random and not self.has_many_values  # as opposed to a win
        if math.isnan(self.ceiling) or is_loss or not np.count_nonzero(has_failed := points.f == self.ceiling):
            return points
        marked = points.copy()
        marked.f[has_failed], marked.gradients, marked.jacobians = math.inf, points.gradients, points.jacobians
        return marked

    def add_to_archive(self, points: Points) -> None:
        self.archive = Points.join([self.archive, points.bare()])
        # Points that a cheap constraint turns away cost no budget, so they could pile up without end.
        if len(self.archive) > 2 * (kept := max(math.ceil(self.context.budget), _LEAST_ARCHIVE)):
            self.archive = self.archive.take(self.archive.order()[:kept])

    def clear_archive(self) -> None:
        self.archive = self.archive.take(range(0))

    def add_given(self, points: Points) -> None:
        given = points if self.given is None else Points.join([self.given, points])
        self.given = given.take(given.order()[:_KEPT_GUESSES])

    def add_local_optimum(self, neighbourhood: Neighbourhood, key: Key) -> None:
        self.local_optima[neighbourhood] = min(self.local_optima[neighbourhood], key)
        if neighbourhood is Neighbourhood.RIDGE:
            self.add_local_optimum(Neighbourhood.REAL, key)

    def add_outcome(self, name: str, outcome: Outcome, spent: int, is_first: bool, goes_on: bool) -> None:
        """Take the outcome of a turn, which may be the first, of the stage with this name."""
        key = WORST if outcome.best is None else outcome.best.key()
        record = self.stages[name]
        record.add(key, spent, is_first)
        record.is_paused, record.left_at = goes_on, self.context.best.key() if self.context.best else WORST
        if outcome.gain is not None:
            record.add_gain(outcome.gain, spent)
        if outcome.scale is not None:
            self.scales[outcome.scale].add(key, spent, is_first)
        if outcome.local_optimum is not None:
            self.add_local_optimum(*outcome.local_optimum)
        if goes_on and outcome.is_converging:
            self.converging = key
        elif key <= self.converging:  # that population has ended, or another stage has caught up with it
            self.converging = WORST
        if outcome.best is not None:
            self._compare_with_best(outcome.best)

    def _compare_with_best(self, point: Points) -> None:
        key, before = point.key(), WORST if self.best_reported is None else self.best_reported.key()
        if key < before:
            self.best_reported, self.gained_at, self.findings.ridge_steps = point, self.context.evaluations, None
            box, x = self.context.box, point.X[0]
            if self.context.cache is None and ((x == box.lower) | (x == box.upper)).all():
                self.visited = Visited(self.context)  # in a corner, searches of real variables meet exactly too
            if is_advance(before, key):
                self.advanced_at = self.context.evaluations
