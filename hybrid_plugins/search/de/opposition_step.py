"""ODE's opposite points as a step of the DE loop."""

from dataclasses import dataclass

from ...operators.de.opposition import opposites
from ..evolution import Evolution, Generation, Refinement
from ..points import Points
from ..protocol import Batch

PHASE = "opposition"


@dataclass
class Jump(Refinement):
    """With some probability, the members compete with their mirror images through the centre of their range."""

    probability: float

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        if de.context.rng.random() >= self.probability:
            return None
        return Batch(de.context.box.clip(opposites(de.members.X)), PHASE)

    def proceed(self, de: Evolution, points: Points) -> None:
        de.merge(points)


class OpposedEvolution(Evolution):
    """The first population makes such a jump too, through the centre of the box."""

    is_mirrored = False

    def ask(self) -> Batch:
        if not self.is_mirrored and len(self.members) >= self.size:
            box, self.is_mirrored = self.context.box, True
            self.batch = Batch(box.clip(opposites(self.members.X, box.low, box.high)), PHASE)
        return super().ask()
