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
from ..methods import Descent, descent_method, leading_scale
from ..run import Run
from ..shares import WORST
from ..state import Outcome
from .local import LocalDescent
from .stage import Stage


class PacedStage(Stage):
    """Begins each turn at the run's best point, and reports how much it has gained on that."""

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
            gain *= self.settings.fading
        return super().outcome()._replace(gain=gain if math.isfinite(gain) else 0.0)


class ShortSteps(PacedStage):
    """Runs an operator that remembers its step lengths and its place among the variables from turn to turn."""

    operator_kind: ClassVar[type[Resumable]]
    keeps_pace: ClassVar[bool] = False  # whether it goes through all variables evenly, rather than the easy ones first
    moves_integers: ClassVar[bool] = False  # whether its steps are long enough to treat them as real variables

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        box = self.scale.box
        self.box = Box(box.lower, box.upper, np.zeros(box.dim, bool), box.low, box.high) if self.moves_integers else box
        lower, upper = self.box.to_unit(box.lower), self.box.to_unit(box.upper)
        self.operator = self.operator_kind(lower, upper, run.context.rng, self._batch_size())

    @property
    def is_fading(self) -> bool:
        """A short turn costs little, unless the run is nearly over."""
        return not (self.keeps_pace or self.run.has_left(self.settings.least_gradients))

    def _batch_size(self) -> int:
        """Return the variables in a block, or for an operator without blocks, the points in a batch."""
        return min(max(BLOCK, self.settings.block_rounds * self.context.workers), most_rows(self.box.dim))

    def begin_turn(self) -> None:
        super().begin_turn()
        assert self.best is not None
        start = self.scale.to_stage(self.best)
        self.search = Polish(replace(self.context, box=self.box), start, self.operator.resume, self.name)

    def is_turn_over(self, spent: int) -> bool:
        return self.operator.done or (spent >= self.settings.paced_turn and self.operator.can_pause)

    def _ask(self) -> Batch | None:
        self.operator.spacing = max(self.run.state.noise.step, Resumable.spacing)
        return self.search.ask()

    def _tell(self, points: Points) -> None:
        self.search.tell(points)


class SweepStage(ShortSteps):
    name, operator_kind = "sweep", Sweep
    keeps_pace = moves_integers = True


class RedrawStage(ShortSteps):
    name, operator_kind = "redraw", Redraw
    keeps_pace = moves_integers = True


class Blocks(ShortSteps):
    name, operator_kind = "blocks", BlockDescent
    keeps_pace = True


class HalvingStage(ShortSteps):
    name, operator_kind = "halving", Halving

    def _batch_size(self) -> int:
        return max(2, self.context.workers)


class Steps(ShortSteps):
    name, operator_kind = "steps", RandomSteps

    def _batch_size(self) -> int:
        return self.context.workers


class LBFGS(PacedStage):
    """L-BFGS needs two gradients to learn any curvature, and many to show what it can do. So its turns are long.

    With constraints it is SQP, which shows its gain only once it has landed inside them, and so has one long turn.
    """

    name = "lbfgs"
    is_fading = True  # a turn that disappoints is too costly

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.descent: LocalDescent | None = None
        self.turn = 0.0
        self.has_just_stepped = False  # it pauses only then, so that no gradient goes unused

    def begin_turn(self) -> None:
        """It keeps to its own path, and to the curvature learned there, while it can hope to catch up in one turn."""
        super().begin_turn()
        assert self.best is not None
        record, own = self.run.state.stages[self.name], self.descent and self.descent.best
        self.turn = max(2 * self.run.problem.real, self.settings.lbfgs_turn * self.run.left)
        if not own or own.cv[0] > self.best.cv[0] or own.f[0] - self.best.f[0] > record.pace * self.turn:
            self.descent = None

    def is_turn_over(self, spent: int) -> bool:
        is_sqp = self.descent is not None and self.descent.method is Descent.SQP
        return spent >= self.turn and self.has_just_stepped and not is_sqp

    def _ask(self) -> Batch | None:
        if self.descent is None:
            assert self.best is not None
            method = descent_method(self.run, self.best, must_reach_last_digits=False)
            self.descent = LocalDescent(self.run, self.scale, self.best, self.settings.first_step, method)
            self.descent.share = self.settings.main_share
        return self.descent.ask()

    def _tell(self, points: Points) -> None:
        assert self.descent is not None
        self.descent.tell(points)
        self.has_just_stepped = len(points) == 1 and self.descent.needs_gradient
