"""The searches for many variables, where one gradient or one restart can cost the whole budget.

They take short turns at the best point, and the one that has lately gained most per evaluation gets the next.
"""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...operators.direct.axis_search import BLOCK, Redraw, Sweep
from ...operators.direct.halving import Halving
from ...operators.direct.random_steps import RandomSteps
from ...operators.gradient.block_descent import BlockDescent
from ...operators.local_search import Resumable
from ...operators.sizes import most_rows
from ...search.box import Box
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..budget import is_too_early_to_polish
from ..methods import LEAST_GRADIENTS, Descent, descent_method, leading_scale
from ..problem import Problem
from ..run import Run
from ..shares import WORST
from ..state import Outcome
from .local import FIRST_STEP, LocalDescent
from .stage import Stage

_PATIENCE = 20  # the evaluations per variable without a gain, after which these searches make way for the global ones
_FADING = 0.25  # the share of a gain that counts, for a search that gains most at first, if a wasted turn would hurt


def are_gaining(run: Run) -> bool:
    """Whether these searches have a best point to work on, and it has lately improved."""
    problem, state, _, context = run
    if not (problem.is_large and problem.numeric) or state.noise.is_random or is_too_early_to_polish(run):
        return False
    can_be_improved = context.best is not None and math.isfinite(context.best.cv[0] or context.best.f[0])
    return can_be_improved and context.evaluations - state.gained_at <= _PATIENCE * problem.dim


class ByGain(Stage):
    """Begins each turn at the run's best point, and reports how much it has gained on that."""

    moves_integers: ClassVar[bool] = False  # whether its steps are long enough to treat them as real variables

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.is_large and (problem.numeric if cls.moves_integers else problem.real) > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        return "the best point has lately improved" if are_gaining(run) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, leading_scale(run))
        self.start_key = WORST

    @property
    def is_fading(self) -> bool:
        """Whether to expect less of its next turn than of its last, rather than spend a turn on finding out."""
        raise NotImplementedError

    @property
    def population(self) -> Points | None:
        return self.best

    @property
    def point_for_noise(self) -> Points | None:
        return self.best if self.run.problem.real else None

    def begin_turn(self) -> None:
        assert self.context.best is not None
        self.best, self.start_key = self.context.best, self.context.best.key()

    def outcome(self) -> Outcome:
        """A gain is in violation while there is one, and then in value."""
        (old_violation, old_value), (violation, value) = self.start_key, self.key
        gain = old_violation - violation if old_violation else old_value - value
        if self.is_fading:
            gain *= _FADING
        return super().outcome()._replace(gain=gain if math.isfinite(gain) else 0.0)


class ShortSteps(ByGain):
    """Runs an operator that remembers its step lengths and its place among the variables from turn to turn."""

    operator_kind: ClassVar[type[Resumable]]
    gains_evenly: ClassVar[bool] = False  # whether it goes through all variables, rather than the easy ones first
    TURN = 60  # evaluations. A shorter turn says too little about the gain
    LAST_EVALUATIONS = 3  # per variable, with which the run is nearly over
    BLOCK_ROUNDS = 8  # of all workers in one block of variables, as they wait while a block's results are joined

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        box = self.scale.box
        self.box = Box(box.lower, box.upper, np.zeros(box.dim, bool), box.low, box.high) if self.moves_integers else box
        lower, upper = self.box.to_unit(box.lower), self.box.to_unit(box.upper)
        self.operator = self.operator_kind(lower, upper, run.context.rng, self._batch_size())

    @property
    def is_fading(self) -> bool:
        """A short turn costs little, unless the run is nearly over."""
        return not (self.gains_evenly or self.run.has_left(self.LAST_EVALUATIONS))

    def _batch_size(self) -> int:
        """Return the variables in a block, or for an operator without blocks, the points in a batch."""
        return min(max(BLOCK, self.BLOCK_ROUNDS * self.context.workers), most_rows(self.box.dim))

    def begin_turn(self) -> None:
        super().begin_turn()
        assert self.best is not None
        start = self.scale.to_stage(self.best)
        self.search = Polish(replace(self.context, box=self.box), start, self.operator.resume, self.name)

    def is_turn_over(self, spent: int) -> bool:
        return self.operator.done or (spent >= self.TURN and self.operator.can_pause)

    def _ask(self) -> Batch | None:
        self.operator.spacing = max(self.run.state.noise.step, Resumable.spacing)
        return self.search.ask()

    def _tell(self, points: Points) -> None:
        self.search.tell(points)


class SweepStage(ShortSteps):
    name, operator_kind = "sweep", Sweep
    gains_evenly = moves_integers = True


class RedrawStage(ShortSteps):
    name, operator_kind = "redraw", Redraw
    gains_evenly = moves_integers = True


class Blocks(ShortSteps):
    name, operator_kind = "blocks", BlockDescent
    gains_evenly = True


class HalvingStage(ShortSteps):
    name, operator_kind = "halving", Halving

    def _batch_size(self) -> int:
        return max(2, self.context.workers)


class Steps(ShortSteps):
    name, operator_kind = "steps", RandomSteps

    def _batch_size(self) -> int:
        return self.context.workers


class LBFGS(ByGain):
    """L-BFGS needs two gradients to learn any curvature, and many to show what it can do. So its turns are long.

    With constraints it is SQP, which shows its gain only once it has landed inside them, and so has one long turn.
    """

    name = "lbfgs"
    is_fading = True  # a turn that disappoints is too costly
    GRADIENTS_TO_START = 8  # with fewer left, it cannot catch up with the searches in a few variables at a time
    TURN_SHARE = 0.05  # of what is left, as its first steps say little of its later gains
    SQP_SHARE = 0.8  # of what is left, within which SQP has to be feasible, so that its result can still be refined

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        gradients = LEAST_GRADIENTS if cls.has_run(run) else cls.GRADIENTS_TO_START
        is_affordable = run.left > gradients * run.problem.real or run.problem.has_gradients
        return super().reason_to_run(run) if is_affordable else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.descent: LocalDescent | None = None
        self.turn = 0.0
        self.has_just_stepped = False  # it pauses only then, so that no gradient goes unused

    def begin_turn(self) -> None:
        """It keeps to its own path, and to the curvature learned there, while it can hope to catch up in one turn."""
        super().begin_turn()
        assert self.best is not None
        record, own = self.record(self.run), self.descent and self.descent.best
        self.turn = max(2 * self.run.problem.real, self.TURN_SHARE * self.run.left)
        if not own or own.cv[0] > self.best.cv[0] or own.f[0] - self.best.f[0] > record.gain_rate * self.turn:
            self.descent = None

    def is_turn_over(self, spent: int) -> bool:
        is_sqp = self.descent is not None and self.descent.method is Descent.SQP
        return spent >= self.turn and self.has_just_stepped and not is_sqp

    def _ask(self) -> Batch | None:
        if self.descent is None:
            assert self.best is not None
            method = descent_method(self.run, self.best, must_reach_last_digits=False)
            self.descent = LocalDescent(self.run, self.scale, self.best, FIRST_STEP, method)
            self.descent.share = self.SQP_SHARE
        return self.descent.ask()

    def _tell(self, points: Points) -> None:
        assert self.descent is not None
        self.descent.tell(points)
        self.has_just_stepped = len(points) == 1 and self.descent.needs_gradient
