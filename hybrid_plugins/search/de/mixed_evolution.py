"""The DE loop with several mutations, among which the control chooses for each trial."""

import numpy as np

from ...operators.de.choosers import SchemeLearning
from ...operators.de.mixtures import FourSchemes, Mixture
from ...operators.types import Floats, Indices, Mask
from ..evolution import Evolution
from ..points import Points, beats
from ..protocol import Context


class MixedEvolution(Evolution):
    mutation: Mixture

    def _mutants(self, targets: Indices, drawn: tuple[Floats, ...]) -> Floats:
        context, F, schemes = self.context, drawn[0], drawn[2]
        return self.mutation(context.rng, self.members.X, self.order(), targets, F, context.progress, schemes)


class SelfAdaptiveEvolution(MixedEvolution):
    """SaDE, whose control hears of every trial and every generation. For it a tie is a success."""

    control: SchemeLearning

    def __init__(self, context: Context, size: int, period: int) -> None:
        super().__init__(context, size, FourSchemes(), SchemeLearning(period), redraw=True, ties_replace=True)

    def _select(self, trials: Points, targets: Indices, *drawn: Floats) -> Mask:
        lost = beats(self.members.Y.take(targets, axis=0), trials.Y, self.slack.level)
        self.control.note(drawn[1], drawn[2], ~lost & (trials.cv < np.inf))
        return super()._select(trials, targets, *drawn)

    def _adapt(self) -> None:
        super()._adapt()
        self.control.end_generation(self.context.rng)
