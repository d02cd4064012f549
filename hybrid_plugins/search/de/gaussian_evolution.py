"""LSHADE-SPACMA's form of the DE loop."""

from ...operators import bounds
from ...operators.cma.entries import PopulationCMA
from ...operators.de.choosers import SharedHistory
from ...operators.de.mutation import Mutation
from ...operators.types import Floats, Indices
from ..evolution import Evolution
from ..points import Points
from ..protocol import INITIAL, Context
from .frame import Frame

_SIGMA = 0.5  # at the start, in a box of width 200


class GaussianEvolution(Evolution):
    """A trial of scheme 1 draws its mutant from a Gaussian that follows the better half of the population.

    Once the Gaussian has overflowed or collapsed, every mutant is the DE's.
    """

    def __init__(
        self, context: Context, size: int, mutation: Mutation, control: SharedHistory, final_size: int
    ) -> None:
        super().__init__(context, size, mutation, control, final_size=final_size)
        self.frame = Frame(context.box)
        self.gaussian = PopulationCMA(context.rng.random(context.box.dim), _SIGMA, size)

    def tell(self, points: Points) -> bool:
        were_trials = self.ask().phase != INITIAL
        has_ended = super().tell(points)
        if were_trials and self.gaussian.is_sound:
            self.gaussian.learn(self.frame.of(self.members.X.take(self.order(), axis=0)), self.context.evaluations)
        return has_ended

    def _mutants(self, targets: Indices, drawn: tuple[Floats, ...]) -> Floats:
        mutants = super()._mutants(targets, drawn)
        if self.gaussian.is_sound:
            box, rows = self.context.box, drawn[2].nonzero()[0]
            samples = self.frame.back(self.gaussian.sample(self.context.rng, len(rows)))
            if box.is_open:  # σ is huge at first, and without bounds nothing else would bring the samples back
                bounds.midpoint(samples, self.members.X.take(targets.take(rows), axis=0), box.low, box.high)
            mutants[rows] = samples
        return mutants
