"""Going on where a descent has stopped at a kink or a wall, and not at a minimum."""

import math

import numpy as np

from ...operators.gradient.kinks import probes_for_kink, shows_kink
from ...search.points import Points
from ...search.protocol import Batch
from ..methods import Descent, scale_at
from ..policy import has_untested_end
from ..run import Run
from ..state import Neighbourhood, Outcome
from .local import LocalDescent
from .stage import Stage


class Ridge(Stage):
    """Six evaluations test the best point for a kink or a wall. If there is one, the r-algorithm follows it.

    That takes long, so it is paused now and then.
    """

    name = "ridge"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._begin()

    def _begin(self) -> None:
        assert self.context.best is not None
        self.start = self.best = self.context.best
        self.latest = None
        self.descent: LocalDescent | None = None

    @property
    def population(self) -> Points | None:
        return self.best

    def begin_turn(self) -> None:
        """If another descent has overtaken it, it begins anew from there."""
        if has_untested_end(self.run):
            self._begin()

    def is_turn_over(self, spent: int) -> bool:
        return spent >= self.settings.ridge_turn * self.run.ridge_sweep

    def _ask(self) -> Batch | None:
        if self.latest is not None:
            return None if self.descent is None else self.descent.ask()
        scale = scale_at(self.run, self.start)(self.context.box, self.settings, self.start)
        box, X = scale.box, scale.to_stage(self.start).X
        probes = probes_for_kink(self.context.rng, *map(box.to_unit, (X[0], box.lower, box.upper)))
        return Batch(scale.to_user(box.from_unit(probes, X)), "gauge")

    def _tell(self, points: Points) -> None:
        if self.descent is not None:
            self.descent.tell(points)
            return
        run = self.run
        if shows_kink(self.start.f[0], np.where(points.cv > 0, math.inf, run.state.with_failures(points).f)):
            self.descent = LocalDescent(
                run, self.scale, self.start, self.settings.guess_step, Descent.R_ALGORITHM, held=run.state.flat
            )

    def outcome(self) -> Outcome:
        outcome = super().outcome()._replace(local_optimum=(Neighbourhood.RIDGE, self.key))
        if self.descent is None or (steps := self.descent.ridge_steps) is None:
            return outcome
        is_refining = bool(np.linalg.norm(steps) < self.settings.unresolved_size)
        return outcome._replace(is_refining=is_refining, shows_ridges=self._has_got_far())

    def _has_got_far(self) -> bool:
        """On the plateaus of generous bounds any search drifts, so there the value has to show it too."""
        assert self.best is not None
        distance = np.abs((self.best.X - self.start.X) / self.context.box.scale).max()
        least_gain = self.settings.large_size * abs(self.start.f[0]) * self.run.state.has_generous_bounds
        return bool(distance > self.settings.same_point and self.start.f[0] - self.best.f[0] > least_gain)
