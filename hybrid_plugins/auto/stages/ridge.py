"""Going on where a descent has stopped at a kink or a wall, and not at a minimum."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...operators.direct.stairs import FlatSearch
from ...operators.gradient.kinks import is_smooth, probes_for_kink, shows_kink
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..findings import Findings
from ..methods import Descent, can_follow_ridge, scale_at
from ..run import Run
from ..state import Neighbourhood, Outcome
from .cmaes import CMAESStage
from .local import LocalDescent
from .stage import Stage

_FIRST_STEP = 0.01  # along a ridge, which is short since a descent has ended there
_LINE = 4  # the evaluations in a usual line search of the r-algorithm
_TURN = 2  # the sweeps in which it gains a digit or two, and shows whether it gets far
_ALL_DIGITS = 14  # the sweeps that it needs for those. With fewer left, it no longer shares while it leads
_LEAST_DISTANCE = 1e-6  # if it gets no further than this, the descent had ended at the minimum
_SETTLED_STEP = 1e-3  # with shorter steps it only adds digits


def _sweep(run: Run) -> int:
    """Return the evaluations in which the r-algorithm adapts to every direction once: a few more lines than D."""
    return (run.problem.real + _LINE) ** 2


class Ridge(Stage):
    """Six evaluations test the best point for a kink or a wall. If there is one, the r-algorithm follows it.

    That takes long, so it is paused now and then, and at a kink a quick search of any flat variables goes first.
    """

    name = "ridge"
    neighbourhood = Neighbourhood.RIDGE
    WEIGHT = 3.0  # while it follows a ridge that has stopped the descents
    SETTLED_WEIGHT = 0.15  # otherwise, as the last digits can wait

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        if cls._has_untested_end(run):
            return "a descent has ended there, perhaps at a kink"
        record, best = cls.record(run), run.context.best
        leads = record.is_paused and best is not None and record.recent[-1] <= best.key() and CMAESStage.has_run(run)
        must_finish = leads and run.findings.has_ridges and run.left < _ALL_DIGITS * _sweep(run)
        return "it leads, and needs what is left for the last digits" if must_finish else None

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        return "it has paused on a ridge" if cls.record(run).is_paused else None

    @classmethod
    def weight(cls, run: Run) -> float:
        return cls.WEIGHT if run.findings.has_ridges and not run.findings.has_settled_on_ridge else cls.SETTLED_WEIGHT

    @classmethod
    def _has_untested_end(cls, run: Run) -> bool:
        """Whether a descent has ended at the best point, and that has not been tested for a kink or a wall."""
        best = run.context.best
        if best is None or best.key() < run.state.local_optima[Neighbourhood.REAL]:
            return False
        return cls.has_new_best(run) and can_follow_ridge(run, best)

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._begin()

    def _begin(self) -> None:
        assert self.context.best is not None
        self.start = self.best = self.context.best
        self.latest = None
        self.is_smooth = False  # whether it has met no kink and no wall, even if the start is no minimum
        self.flats: Polish | None = None  # until that search has ended without a gain
        self.descent: LocalDescent | None = None

    @property
    def population(self) -> Points | None:
        return self.best

    def begin_turn(self) -> None:
        """If another descent has overtaken it, it begins anew from there."""
        if self._has_untested_end(self.run):
            self._begin()

    def is_turn_over(self, spent: int) -> bool:
        return spent >= _TURN * _sweep(self.run)

    def _ask(self) -> Batch | None:
        if self.flats is not None:
            if (batch := self.flats.ask()) is not None or self.flats.searches[0].f < self.start.f[0]:
                return batch
            self._follow_ridge()
        if self.latest is not None:
            return None if self.descent is None else self.descent.ask()
        scale = scale_at(self.run, self.start)(self.context.box, self.settings, self.start)
        box, X = scale.box, scale.to_stage(self.start).X
        probes = probes_for_kink(self.context.rng, *map(box.to_unit, (X[0], box.lower, box.upper)))
        return Batch(scale.to_user(box.from_unit(probes, X)), "gauge")

    def _tell(self, points: Points) -> None:
        run, f = self.run, self.start.f[0]
        values = np.where(points.cv > 0, math.inf, run.state.with_failures(points).f)
        meets_wall = math.inf in values
        if (search := self.flats or self.descent) is not None:
            self.is_smooth &= not meets_wall
            search.tell(points)
            return
        self.is_smooth = is_smooth(f, values)
        if not shows_kink(f, values):
            return
        box = self.context.box.holding(run.findings.flat)  # the stage `Stairs` has searched those
        if self.is_smooth or meets_wall or not len(box.continuous):
            self._follow_ridge()
        else:
            factory = partial(FlatSearch, rng=self.context.rng)
            self.flats = Polish(replace(self.context, box=box), self.start, factory, "stairs")

    def _follow_ridge(self) -> None:
        self.flats, held = None, self.run.findings.flat
        self.descent = LocalDescent(self.run, self.scale, self.start, _FIRST_STEP, Descent.R_ALGORITHM, held=held)

    def outcome(self) -> Outcome:
        """A gain in flat variables leads to a new point, from which a descent can go on."""
        outcome = super().outcome()
        return outcome._replace(local_optimum=None) if self.flats else outcome

    def report(self, findings: Findings) -> None:
        steps = None if self.descent is None else self.descent.ridge_steps
        findings.has_settled_on_ridge = steps is not None and bool(np.linalg.norm(steps) < _SETTLED_STEP)
        findings.has_ridges = not self.is_smooth and (
            findings.has_ridges or (steps is not None and self._has_got_far())
        )

    def _has_got_far(self) -> bool:
        assert self.best is not None
        distance = np.abs((self.best.X - self.start.X) / self.context.box.scale).max()
        return bool(distance > _LEAST_DISTANCE and self.best.f[0] < self.start.f[0])
