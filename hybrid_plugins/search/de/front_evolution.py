"""DE that adapts to its success rate, after L-SRTDE (Stanovov and Semenkin, 2024)."""

import numpy as np

from ...operators.de.adaptation import SuccessRate
from ...operators.de.mutation import FrontToTop, draw
from ...operators.types import Floats, Indices
from ..evolution import Evolution
from ..points import Points
from ..protocol import Batch, Context


class FrontEvolution(Evolution):
    """The members are the newest winners, not the best: a winner replaces the oldest member.

    So this front can climb out of a shallow basin. The best points ever seen are kept apart, and pull it along.
    """

    def __init__(self, context: Context, size: int | None = None) -> None:
        dim = context.box.dim
        size = size or max(8, round(20 * dim * (context.budget / (9000 * dim)) ** (1 / 3)))
        # With few variables there are generations to spare, so a larger F can slow the contraction.
        self.rates = SuccessRate(min(0.45, 0.385 + 0.6 / dim))
        self.scheme = FrontToTop(np.empty((0, dim)))
        super().__init__(context, size, self.scheme, self.rates, final_size=8, ties_replace=True)
        self.top: Points | None = None
        self.oldest = 0

    def _trials(self, targets: Indices) -> tuple[Floats, Batch]:
        self.top = self.top or self.members.take(self.order())
        self.scheme.top, self.scheme.success_rate = self.top.X, self.rates.rate
        # Redrawing keeps the early search wide, and the midpoint lets the late one reach an optimum on a bound.
        self.redraw = self.context.progress < 0.5
        mutants, batch = super()._trials(draw(self.context.rng, len(self.members), len(targets)))
        assert batch.notes is not None
        crossed = (mutants == batch.X).sum(axis=1) / mutants.shape[1]  # CR learns from the share really taken
        return mutants, batch._replace(notes=(*batch.notes[:2], crossed))

    def _admit(self, winners: Points, targets: Indices) -> None:
        size = len(self.members)
        self.members.put((self.oldest + np.arange(len(winners))) % size, winners)
        self.oldest = (self.oldest + len(winners)) % size
        top = Points.join([self.top or self.members, winners])
        self.top = top.take(top.order(self.slack.level)[:size])

    def _adapt(self) -> None:
        self.rates.rate = 0.0  # it stays so if no trial won
        super()._adapt()
