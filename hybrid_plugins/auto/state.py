"""What is known of the problem and of the run so far. Stages read it to decide whether and how to start."""

import math
from collections import defaultdict

import numpy as np

from ..operators.sizes import DENSE_UP_TO
from ..operators.types import Floats
from ..search.points import Points
from ..search.protocol import Context
from .duplicates import Memory
from .noise.estimate import NoiseEstimate
from .scales import LogScale, Scale, wide_variables
from .shares import WORST, Key, Record, most_deserving

_POLISH = 10  # evaluations per variable that are kept for polishing a population's result: 2% to 20% of the run
_CHOICE = 0.03  # the share of the run that is kept for choosing the result under noise
_FEW, _FEW_PER_VARIABLE, _MOST_MODELLED = 300, 30, 50  # evaluations, and variables: where a model beats gradients
_TUNED_BUDGET, _MOST_TUNED = 500, 20  # the same for Bayesian optimisation, with discrete variables
_LARGE_SAMPLE = 20  # points, on a large problem
_LARGE_DESCENT = 100  # gradients, without which a descent from a new point gets nowhere on one
_SMALL = 0.03  # of its range: a variable below this is better searched by its logarithm
_LARGE = 0.1  # of its range: if all wide variables are above this, their bounds are tight enough
_DOUBTED = 0.15  # the claim of the logarithmic scale while nothing speaks for it
_HEAD_START = 20  # evaluations per variable on each scale's account, so that the doubted one has to wait


class State:
    """Budget, workers, variables and constraints are given, in `context`. The rest is learned."""

    def __init__(self, context: Context) -> None:
        self.context, box = context, context.box
        self.discrete = box.dim if box.grid.is_order else box.dim - len(box.continuous)
        is_label = box.grid.unordered | (box.grid.integer & (box.upper - box.lower <= 2)) | box.grid.is_order
        self.ordered = int((~is_label).sum())  # the variables that have more than two values in an order
        is_small = context.budget <= _TUNED_BUDGET and box.dim <= _MOST_TUNED and not box.grid.is_order
        self.is_tuning = self.is_mixed and is_small
        self.memory = Memory(box) if self.discrete else None
        self.is_large = box.dim > DENSE_UP_TO
        self.sample_size = max(2, min(_LARGE_SAMPLE if self.is_large else box.dim, int(context.budget // 20)))
        if self.is_expensive and context.constraints is None:  # enough for a first model
            self.sample_size = max(2, min(context.box.dim + 2, int(context.budget // 2)))
        self.given: Points | None = None  # the user's points, best first
        self.guess: Points | None = None  # the best of them, until a descent has started from it
        self.is_constrained = False  # whether an infeasible point has been met
        self.is_generous = False  # whether results have shown the bounds to be much too wide
        self.exactness = NoiseEstimate(context.is_noisy)
        self.paid = Points.skipped(np.empty((0, context.box.dim)))  # every result so far, if the budget is small
        self.largest_batch = 0
        self.stages: dict[str, Record] = defaultdict(Record)
        self.scales = {kind.name: Record(spent=_HEAD_START * context.box.dim) for kind in (Scale, LogScale)}
        self.settled: Key = WORST  # the best result that a descent has ended at
        self.walked: Key = WORST  # the best result that a walk has ended at
        self.relayed: Key = WORST  # the best result that a relay has ended at
        self.unfinished: Key = WORST  # the best result of a population that is to go on
        self.leader: Points | None = None  # the best result of a stage
        self.finders: set[int] = set()  # the serial numbers of the independent stages that reached it
        self.improved_at = 0  # the evaluations at the end of the last turn that gained more than digits

    @property
    def left(self) -> float:
        """The evaluations that the run is expected to have left."""
        return self.context.budget * (1 - self.context.progress)

    @property
    def last_choice(self) -> float:
        """The progress at which the search ends. Under noise, the rest of the run is for choosing its result."""
        if not self.exactness.is_random:
            return 1.0
        budget = max(self.context.budget, 1)
        overshoot = max(self.largest_batch, 3 * (self.context.workers - 1))  # by what is still out at that moment
        return 1 - min(max(_CHOICE, 5 / budget) + overshoot / budget, 0.25)

    @property
    def last_call(self) -> float:
        """The progress at which a population stops, so that its result can be polished."""
        needed = _POLISH * (self.context.box.dim - self.discrete) / max(self.context.budget, 1)
        return self.last_choice - min(max(needed, 0.02), 0.2)

    @property
    def is_expensive(self) -> bool:
        """Whether the budget is so small that a model of all points so far is worth its time."""
        context, dim = self.context, self.context.box.dim
        is_small = context.budget <= max(_FEW, _FEW_PER_VARIABLE * dim) and dim <= _MOST_MODELLED
        return self.is_tuning if self.is_mixed else is_small and not context.has_gradients

    @property
    def can_descend(self) -> bool:
        """Whether there is a variable to move, and the budget left for a few gradients."""
        variables = self.context.box.dim - self.discrete
        needed = (_LARGE_DESCENT if self.is_large else 3) * variables
        return variables > 0 and (self.left >= needed or self.context.has_gradients or self.is_expensive)

    @property
    def lanes(self) -> int:
        """How many further descents the workers have room for. Noise and discrete variables need wide searches."""
        context = self.context
        suits = context.best is not None and not (self.is_mixed or self.exactness.is_random)
        return context.workers // (context.box.dim + 1) if suits else 0

    @property
    def leaves_best_to_relay(self) -> bool:
        return self.is_large and not self.context.has_gradients

    @property
    def cutoff(self) -> float:
        """The best feasible value."""
        best = self.context.best
        return math.inf if best is None or best.cv[0] else float(best.f[0])

    @property
    def is_mixed(self) -> bool:
        return self.discrete > 0

    @property
    def has_tried_all(self) -> bool:
        return self.memory is not None and self.memory.is_full

    @property
    def is_early(self) -> bool:
        """Whether the best point is that of a population on its way, which would soon leave a polished one behind."""
        best = self.context.best
        return best is not None and best.key() == self.unfinished and self.context.progress < self.last_call

    @property
    def is_confirmed(self) -> bool:
        return len(self.finders) > 1 and self._is_like_leader(self.context.best)

    @property
    def findings(self) -> list[str]:
        found = {
            "the values are rounded or rough": bool(self.exactness.step) and not self.exactness.is_random,
            f"{len(self.finders)} independent searches reached this result": self.is_confirmed,
            "a logarithmic scale did best": self.leading_scale is LogScale,
        }
        return [finding for finding, holds in found.items() if holds]

    @property
    def scale_kinds(self) -> list[type[Scale]]:
        return [Scale, LogScale] if len(wide_variables(self.context.box)) else [Scale]

    @property
    def leading_scale(self) -> type[Scale]:
        return min(self.scale_kinds, key=lambda kind: self.scales[kind.name].best) if self.is_generous else Scale

    def next_scale(self) -> type[Scale]:
        """Return the kind of scale that most deserves the next restart."""
        kinds = {kind.name: kind for kind in self.scale_kinds}
        claims = {Scale.name: 1.0, LogScale.name: 1.0 if self.is_generous else _DOUBTED}
        return kinds[most_deserving({name: claims[name] for name in kinds}, self.scales)]

    def scale_at(self, point: Points) -> Scale:
        """Return the scale for a descent from a given point."""
        linear = Scale(self.context.box)
        return LogScale(self.context.box, point) if linear.dwarfs(point.X[0], _SMALL) else linear

    def observe(self, points: Points) -> None:
        self.largest_batch = max(self.largest_batch, len(points))
        self._keep_paid(points)
        if not self.is_constrained and np.count_nonzero(points.cv):
            self.is_constrained = bool(((points.cv > 0) & (points.cv < np.inf)).any())

    def add_given(self, points: Points) -> None:
        self._keep_paid(points)
        is_news = self.given is None or points.key(points.best_row()) < min(self.given.key(), self.settled)
        given = points if self.given is None else Points.join([self.given, points])
        self.given = given.take(given.order()[: 20 * self.context.box.dim])
        if is_news and self.given.key() < WORST:
            self.guess = self.given.take([0])

    def add_result(self, point: Points, finder: int | None, scale: Scale) -> None:
        """Take the result of a stage's turn. `finder` is its serial number, if it started independently."""
        key, before = point.key(), WORST if self.leader is None else self.leader.key()
        if key < before and not np.allclose(key, before, rtol=1e-6, atol=1e-12):
            self.improved_at = self.context.evaluations
            self._review_bounds(point.X[0], finder is not None and isinstance(scale, LogScale))
        is_like = self._is_like_leader(point)
        if key < before:
            self.leader, self.finders = point, self.finders if is_like else set()
        if finder is not None and (is_like or key < before):
            self.finders.add(finder)

    def _keep_paid(self, points: Points) -> None:
        if self.is_expensive:
            self.paid = Points.join([self.paid, Points(points.X.copy(), points.Y[:, :2].copy())])

    def _review_bounds(self, x: Floats, is_by_logarithms: bool) -> None:
        """Let a new best point confirm or refute that the bounds are generous."""
        linear = Scale(self.context.box)
        if is_by_logarithms and linear.dwarfs(x, _SMALL):
            self.is_generous = True
        elif (np.abs(x) > _LARGE * linear.box.scale)[linear.wide].all():
            self.is_generous = False

    def _is_like_leader(self, point: Points | None) -> bool:
        leader = self.leader
        if point is None or leader is None or point.cv[0] or leader.cv[0]:
            return False
        unit = self.context.box.scale
        if self.is_generous:
            unit = np.minimum(unit, np.abs(leader.X) / _SMALL)
        is_near = bool((np.abs(point.X - leader.X) <= 1e-6 * unit).all())
        return is_near or math.isclose(point.f[0], leader.f[0], rel_tol=1e-11)
