"""The stages that walk on the discrete variables, a move at a time. The real variables stay as they are."""

import numpy as np

from ...operators.discrete.walk import Walk
from ...operators.types import Floats, Mask
from ...search.points import Points
from ...search.protocol import INITIAL, Batch, Notes
from ..budget import is_too_early_to_polish, polish_time, race_time
from ..methods import is_plain_fit, is_tuning, uses_lattice
from ..problem import Problem
from ..run import Run
from ..shares import WORST, gap
from ..state import Neighbourhood
from .encoding import GridEncoding, OrderEncoding
from .many_variables import are_gaining
from .stage import Stage

_LENGTH = 400  # the evaluations per discrete variable in which a first annealing can converge
_SHARE = 0.15  # the most that one annealing may take of the run, if other stages can work on the variables too
_PATIENCE = 3  # a walk has stalled after this many times the size of its neighbourhood without a gain
_MODELLED_CONSTRAINTS = 50  # the most that a walk predicts one by one. Of more, it predicts the total violation


class Annealing(Stage):
    """Walks downhill while that is easy, and then by simulated annealing.

    The first one starts at the best point so far, such as the user's guess. Later ones start at random values.
    """

    name = "annealing"
    is_global = True
    neighbourhood = Neighbourhood.DISCRETE
    WEIGHT = 0.15  # as a further annealing is unlikely to gain much

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.dim - problem.numeric >= problem.numeric or problem.has_unbounded_integer

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return None if is_tuning(run) or uses_lattice(run) else "the variables call for a walk"

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        return "another walk may end elsewhere"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.encoding = (OrderEncoding if run.problem.is_order else GridEncoding)(run.context.box)
        self.length = self._planned_length()
        self.walk: Walk | None = None  # it begins once there is a point to start from
        self.origin: Floats = run.context.box.low  # that point, whose real variables are kept
        self.is_constrained = False  # whether there were constraints when the walk began
        self.modelled_constraints = 0  # how many the walk predicts one by one
        self.pending_notes: Notes = ()  # the walk's notes on the batch that is out
        # Its own evaluations: so far, at its last gain, and when the annealing began.
        self.spent = self.gained_at = self.heated_at = 0
        self.best_at_last_gain = self.key
        if run.context.best is not None and self._starts_at_best():
            self._begin(run.context.best)
        else:
            self.is_independent = not run.problem.real  # any real variables are those of the best point

    def _starts_at_best(self) -> bool:
        return not self.has_run(self.run)

    def _planned_length(self) -> float:
        """Return the evaluations over which to cool. Later walks are as long as the run so far."""
        run, evaluations = self.run, self.context.evaluations
        length = max(_LENGTH * run.problem.discrete, evaluations)
        if run.problem.numeric or uses_lattice(run):
            return min(length, _SHARE * max(run.left, evaluations))
        has_room_for_another = run.left >= 2 * length
        return length if has_room_for_another else run.left * race_time(run)

    def _begin(self, point: Points) -> None:
        self._keep_best(point)
        self.origin = point.X[0]
        if self.context.constraints is not None:
            values = self.context.constraints(point)[0]
            if len(values) <= _MODELLED_CONSTRAINTS and np.isfinite(values).all():
                self.modelled_constraints = len(values)
        self.is_constrained = self.context.constraints is not None
        z, screens = self.encoding.encode(point.X)[0], self.settings.uses("screening")
        self.walk = Walk(self.encoding.moves, z, self._results(point)[0], screens)

    def _results(self, points: Points) -> Floats:
        """Return rows of the value, the violation, and what the walk is to predict of the constraints."""
        columns = [points.f, points.cv]
        if self.modelled_constraints and self.context.constraints is not None:
            columns.append(self.context.constraints(points)[:, : self.modelled_constraints])
        elif self.is_constrained:
            columns.append(points.cv)
        return np.column_stack(columns)

    def _has_stalled(self, walk: Walk) -> bool:
        """Return whether it has gained nothing for long, or keeps meeting points that it knows."""
        patience = _PATIENCE * self.encoding.neighbourhood
        return self.spent - self.gained_at > patience or walk.heat.is_stale

    def _is_over(self, walk: Walk) -> bool:
        """It goes on past its length while it leads and gains."""
        best = self.context.best
        is_behind = best is not None and best.key() < self.key
        return self.spent >= self.length and (is_behind or self._has_stalled(walk))

    def _ask(self) -> Batch | None:
        walk = self.walk
        if walk is None:
            return self._random_starts(self.context.workers)
        if self._is_over(walk):
            return None
        # The temperature is 0 until the annealing begins.
        if self._has_stalled(walk) and not walk.heat.level and self.settings.uses("temperature"):
            walk.heat.start()
            self.heated_at = self.spent
        batch = self._spare(max(walk.batch_size, self.context.workers))
        self.pending_notes = batch.notes or ()
        return batch

    def _spare(self, n: int) -> Batch:
        if self.walk is None:
            return self._random_starts(n)
        self.encoding.restrict_moves(self.walk.x, self.origin)
        Z, moves = self.walk.ask(self.context.rng, n, bool(self.run.state.noise.is_random))
        return Batch(self.encoding.decode(Z, self.origin), "walk", moves)

    def _random_starts(self, n: int) -> Batch:
        """Return random values of the discrete variables, with the real ones of the best point if there is one."""
        best, X = self.context.best, self.context.box.sample(self.context.rng, n)
        if best is None:
            return Batch(X, INITIAL, ())
        return Batch(self.encoding.decode(self.encoding.encode(X), best.X[0]), "random", ())

    def _tell(self, points: Points) -> None:
        if self.pending_notes:
            assert self.run.state.visited is not None
            self._learn(points, self.pending_notes, self.run.state.visited.is_new)
        else:
            self._begin(self.best or points)

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.walk is None:
            self._begin(points.take([points.best_row()]))
        elif notes:
            self._learn(points, notes, np.ones(len(points), dtype=bool))

    def _learn(self, points: Points, moves: Notes, is_new: Mask) -> None:
        assert self.walk is not None
        self.spent += int(np.count_nonzero(is_new))
        if self.key < self.best_at_last_gain:
            self.best_at_last_gain, self.gained_at = self.key, self.spent
        cooled = min((self.spent - self.heated_at) / max(self.length - self.heated_at, 1), 1)
        self.walk.tell(self.encoding.encode(points.X), self._results(points), moves, is_new, cooled)


class DiscretePolish(Annealing):
    """Walks downhill from the best point, and ends where the annealing would begin.

    Without real variables no descent has shown what local search can do, and a walk may be far better than CMA-ES or
    far worse. So the first one does not wait for CMA-ES to converge. It is on trial until it has tried about every
    move, and goes on only if it has gained faster than CMA-ES would have.
    """

    name = "discrete polish"
    is_global = False
    SLOWING = 0.25  # the share of its mean rate so far at which CMA-ES would go on, as the first gains are the easiest

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.discrete > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        must_wait = are_gaining(run) and run.context.progress < polish_time(run)
        is_replaced = (uses_lattice(run) or is_plain_fit(run)) and not run.context.box.grid.unordered.any()
        return None if must_wait or is_replaced else "no walk has ended there"

    @classmethod
    def has_new_best(cls, run: Run) -> bool:
        is_first_walk = not run.problem.real and run.state.local_optima[Neighbourhood.DISCRETE] == WORST
        return super().has_new_best(run) or (is_first_walk and is_too_early_to_polish(run))

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.start_key, self.rate_to_beat = self.key, 0.0  # a gain per evaluation, while it is on trial
        if is_too_early_to_polish(run) and len(first := run.state.first_results):
            usual = first.key(first.order()[len(first) // 2])
            self.rate_to_beat = self.SLOWING * gap(self.key, usual) / max(run.context.evaluations, 1)

    def _starts_at_best(self) -> bool:
        return True

    def _is_over(self, walk: Walk) -> bool:
        if self.rate_to_beat and self.spent >= min(self.encoding.neighbourhood, _SHARE * self.run.left):
            if gap(self.key, self.start_key) < self.rate_to_beat * self.spent:
                return True
            self.rate_to_beat = 0.0
        return self._has_stalled(walk)
