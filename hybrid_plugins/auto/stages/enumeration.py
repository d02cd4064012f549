"""Points that were not visited yet, once a stage finds no more of them. In a tiny space this comes to all."""

import math

from ...search.points import Points
from ...search.protocol import Batch
from ..state import State
from .stage import NOW, Stage

_SHARE = 0.1  # of a space that can be listed


class Enumeration(Stage):
    name = "sweep"
    is_independent = False

    @classmethod
    def suits(cls, traits: State) -> bool:
        return traits.discrete > 0

    @classmethod
    def claim(cls, traits: State) -> float:
        return NOW if traits.memory is not None and traits.memory.is_barren else 0

    def _ask(self) -> Batch | None:
        memory = self.traits.memory
        assert memory is not None
        n = max(self.context.workers, int(_SHARE * memory.size) if math.isfinite(memory.size) else 1)
        return None if self.held else Batch(memory.unvisited(self.context.rng, n), "random")

    def _tell(self, points: Points) -> bool:
        self.held = points
        return True
