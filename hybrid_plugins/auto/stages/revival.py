"""A search among the variables that have next to no effect at the best point, because another one is near 0."""

import numpy as np

from ...operators.gradient.differences import along_axes
from ...operators.types import Floats, Mask
from ...search.points import Points
from ...search.protocol import Batch
from ..findings import Findings
from ..methods import is_plain_fit
from ..run import Run
from ..scales import SMALL, LogScale, wide_variables
from ..state import is_advance
from .stage import Stage


class Revival(Stage):
    """A descent often switches off a term of a model, by taking its height or its width to 0.

    The term's other parameters then have no slope, so no descent can move it to where it is missing. Such *dormant*
    variables hardly change the value when they change by a tenth. This stage redraws them together, and keeps the
    others. Any gain means that the term is back in a useful place, and the polish that follows lets it grow.
    """

    name = "revival"
    PROBE = 0.1  # the share of its size by which each variable is changed
    DORMANT = 3e-4  # the share of the largest effect of such a change, below which a variable is dormant
    ROUNDS = 16  # of D points each, which cost about half as much as a descent
    REDRAWN = 0.6  # the chance that a point redraws a dormant variable. The others keep what earlier rounds have found

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        """With residuals, the hops of the fit do the same with fewer evaluations."""
        problem, state, settings, context = run
        assert context.best is not None
        if state.is_constrained or state.noise.is_random or problem.is_large or is_plain_fit(run):
            return None
        if run.findings.has_ridges:  # beside the effect of a penalty, every other would seem dormant
            return None
        if not run.has_left(2 * cls.ROUNDS) or not is_advance(cls.record(run).left_at, context.best.key()):
            return None
        box = context.box
        has_one_sign = (box.low >= 0) | (box.high <= 0)  # any other can pass through 0, and is not caught there
        is_caught = has_one_sign & (np.abs(context.best.X[0]) < SMALL * box.scale)
        return "a variable is near 0" if is_caught[wide_variables(box, settings)].any() else None

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        assert run.context.best is not None
        self.start = self.point = self.best = run.context.best
        self.logarithms = LogScale(run.context.box, run.settings)
        self.dormant: Mask = np.isin(np.arange(run.problem.dim), run.context.box.continuous)  # until a probe says no
        self.moved = self._probed_values()
        self.probed = np.flatnonzero(self.dormant & (self.moved != self.start.X[0]))
        self.rounds = 0

    def _probed_values(self) -> Floats:
        """The size of a wide variable is its own value, and that of any other is its range."""
        box, x, wide = self.context.box, self.start.X[0], self.logarithms.wide
        steps = self.PROBE * box.scale
        steps[wide] = self.PROBE * np.abs(x[wide])
        return box.clip(np.where(x + steps <= box.upper, x + steps, x - steps))

    @property
    def population(self) -> Points | None:
        return self.best

    def _ask(self) -> Batch | None:
        rng, x = self.context.rng, self.point.X[0]
        if not self.dormant[self.probed].any() or self.rounds == self.ROUNDS:  # variables at 0 alone are no sign
            return None
        if self.latest is None:
            return Batch(along_axes(x, self.probed, self.moved[self.probed]), "gauge")
        self.rounds += 1
        drawn = self.logarithms.sample(rng, len(x))
        is_redrawn = self.dormant & (rng.random(drawn.shape) < self.REDRAWN)
        is_redrawn[~is_redrawn.any(axis=1)] = self.dormant
        return Batch(np.where(is_redrawn, drawn, x), "random")

    def _tell(self, points: Points) -> None:
        if not self.rounds:
            effects = np.abs(points.f - self.start.f[0])
            self.dormant[self.probed] = effects <= self.DORMANT * effects[np.isfinite(effects)].max(initial=0)
        elif points.key(row := points.best_row()) <= self.point.key():  # ties let it drift across a plateau
            self.point = points.take([row])

    def report(self, findings: Findings) -> None:
        """After a gain the dormant variables have an effect again, so the polish must not hold them still."""
        if self.point.key() < self.start.key():
            findings.flat, findings.idle = findings.flat & ~self.dormant, findings.idle & ~self.dormant
