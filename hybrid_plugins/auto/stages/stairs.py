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
from ..run import Run
from ..state import Neighbourhood, Outcome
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

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.flat = run.state.flat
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
            factory = partial(StairSearch, steps=self.run.state.stair_steps[self.flat])
            self.search = Polish(context, self.start, factory, "stairs")
        elif not self.flat.all():  # or else it is a plateau
            self.idle = self.flat

    def outcome(self) -> Outcome:
        steps = self.run.state.stair_steps.copy()
        for search in [] if self.search is None else self.search.searches:
            assert isinstance(search, StairSearch)
            steps[self.flat] = search.steps
        optimum = Neighbourhood.STAIRS, self.key
        return super().outcome()._replace(local_optimum=optimum, idle=self.idle, stair_steps=steps)


class IdleTest(_AtBest):
    """A descent on a small budget takes no gradient, which would show the idle variables.

    So this redraws a few variables of the best point, one at a time. If one of them has no effect, it tries them all.
    """

    name = "idle test"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.columns, self.untried = np.split(run.context.rng.permutation(run.problem.dim), [run.settings.idle_probes])

    def _ask(self) -> Batch | None:
        if not len(self.columns):
            return None
        drawn = self.context.box.sample(self.context.rng, 1)[0]
        return Batch(along_axes(self.start.X[0], self.columns, drawn[self.columns]), "stairs")

    def _tell(self, points: Points) -> None:
        self.idle[self.columns] = self._is_unchanged(points)
        nothing = self.untried[:0]
        self.columns, self.untried = self.untried if self.idle.any() else nothing, nothing

    def outcome(self) -> Outcome:
        idle = self.idle & ~self.idle.all()  # if all are, it is a plateau
        return super().outcome()._replace(flat=idle, idle=idle)
