"""The stages for variables in which the function is flat: those without any effect, and those that it rounds."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...operators.direct.stairs import StairSearch
from ...operators.gradient.differences import along_axes
from ...operators.types import Mask
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..findings import Findings
from ..methods import has_small_budget
from ..run import Run
from ..state import Neighbourhood
from .cmaes import CMAESStage
from .descents import FirstDescent
from .stage import Stage


class _AtBest(Stage):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        assert run.context.best is not None
        self.start = self.best = run.context.best
        self.idle: Mask = np.zeros(run.problem.dim, dtype=bool)

    @property
    def population(self) -> Points | None:
        return self.best

    def _is_unchanged(self, points: Points) -> Mask:
        return (points.f == self.start.f) & (points.cv == self.start.cv)


class Stairs(_AtBest):
    """Two evaluations redraw all flat variables. If that changes nothing they are idle, and otherwise on stairs."""

    name = "stairs"
    neighbourhood = Neighbourhood.STAIRS

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        """CMA-ES gets much further where nothing has a slope, or where one search of the stairs was not enough."""
        must_wait = (run.findings.flat.all() or cls.has_run(run)) and not CMAESStage.has_run(run)
        return "a descent has found flat variables" if run.findings.flat.any() and not must_wait else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.flat = run.findings.flat
        self.search: Polish | None = None

    def _ask(self) -> Batch | None:
        if self.latest is not None:
            return None if self.search is None else self.search.ask()
        return Batch(np.where(self.flat, self.context.box.sample(self.context.rng, 2), self.start.X), "stairs")

    def _tell(self, points: Points) -> None:
        if self.search is not None:
            self.search.tell(points)
        elif not self._is_unchanged(points).all():
            context = replace(self.context, box=self.context.box.holding(~self.flat))
            factory = partial(StairSearch, steps=self.run.findings.stair_steps[self.flat])
            self.search = Polish(context, self.start, factory, "stairs")
        elif not self.flat.all():  # or else it is a plateau
            self.idle = self.flat

    def report(self, findings: Findings) -> None:
        findings.idle = self.idle
        for search in [] if self.search is None else self.search.searches:
            assert isinstance(search, StairSearch)
            findings.stair_steps[self.flat] = search.steps


class IdleTest(_AtBest):
    """A descent on a small budget takes no gradient, which would show the idle variables.

    So this redraws a few variables of the best point, one at a time. If one of them has no effect, it tries them all.
    """

    name = "idle test"
    PROBES = 3  # the variables that it tries first. If two thirds have no effect, one is nearly sure to be found

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        problem, _, _, context = run
        is_plain = not (problem.discrete or context.constraints or context.workers > 1)
        could_pay = has_small_budget(run) and problem.dim >= 2 * cls.PROBES and context.best is not None
        return "the budget is small" if is_plain and could_pay and FirstDescent.is_needed(run) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.start = self.best = run.state.best_reported or self.start  # where the first descent will begin
        self.columns, self.untried = np.split(run.context.rng.permutation(run.problem.dim), [self.PROBES])

    def _ask(self) -> Batch | None:
        if not len(self.columns):
            return None
        drawn = self.context.box.sample(self.context.rng, 1)[0]
        return Batch(along_axes(self.start.X[0], self.columns, drawn[self.columns]), "stairs")

    def _tell(self, points: Points) -> None:
        self.idle[self.columns] = self._is_unchanged(points)
        nothing = self.untried[:0]
        self.columns, self.untried = self.untried if self.idle.any() else nothing, nothing

    def report(self, findings: Findings) -> None:
        findings.idle = self.idle & ~self.idle.all()  # if all are, it is a plateau
        if (best := self.run.state.best_reported) is None or self.key <= best.key():
            findings.flat = findings.idle
