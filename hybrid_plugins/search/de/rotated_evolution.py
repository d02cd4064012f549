"""LSHADE-cnEpSin's form of the DE loop."""

from ...operators.de.choosers import CompetingSinusoids
from ...operators.de.crossover import neighbourhood_axes, rotated_binomial
from ...operators.de.mutation import Mutation
from ...operators.types import Floats
from ..evolution import Evolution
from ..protocol import Context


class RotatedEvolution(Evolution):
    """With the probability `rate`, a generation crosses along the principal axes of the members around the best one.

    Those axes follow a valley that lies across the variables.
    """

    control: CompetingSinusoids

    def __init__(
        self, context: Context, size: int, mutation: Mutation, control: CompetingSinusoids, final_size: int, rate: float
    ) -> None:
        super().__init__(context, size, mutation, control, final_size=final_size)
        self.rate = rate

    def _crossed(self, parents: Floats, mutants: Floats, drawn: tuple[Floats, ...]) -> Floats:
        rng, scale = self.context.rng, self.context.box.scale
        if rng.random() >= self.rate:
            return super()._crossed(parents, mutants, drawn)
        axes = neighbourhood_axes(self.members.X / scale, self.order()[0])
        steps = rotated_binomial(rng, (mutants - parents) / scale, drawn[1], axes)
        return self.repaired(parents + steps * scale, parents)  # a rotated mix of two points can leave the box

    def _adapt(self) -> None:
        self.control.end_generation(sum(len(targets) for targets, *_ in self.successes), self.tried)
        super()._adapt()
